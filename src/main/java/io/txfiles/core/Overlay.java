package io.txfiles.core;

import io.txfiles.internal.Names;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's changes, by key, with the means to undo them. A deleted folder has an edit for
 * everything that was in it. Only dirty reads come from other threads.
 */
public final class Overlay<N extends Node> {
  private record Undo<N extends Node>(String key, @Nullable Edit<N> previous) {}

  private final ConcurrentSkipListMap<String, Edit<N>> edits = new ConcurrentSkipListMap<>();
  private final List<Undo<N>> undo = new ArrayList<>();

  /** How many streams are open on each key. */
  private final Map<String, Integer> streams = new ConcurrentHashMap<>();

  /** The keys that streams have added to since the last mark. */
  private final Set<String> extended = new HashSet<>();

  private int size;
  private long writes;
  private volatile boolean shared = true;

  public @Nullable Edit<N> get(String key) {
    return edits.get(key);
  }

  public int size() {
    return size;
  }

  /** Returns the edits in the order of their keys. */
  public Collection<Edit<N>> edits() {
    return edits.values();
  }

  public boolean isShared() {
    return shared;
  }

  /** Hides the changes from dirty reads, as they are now committed or void. */
  public void withdraw() {
    shared = false;
  }

  public void clear() {
    withdraw();
    edits.clear();
    undo.clear();
  }

  void put(String key, Edit<N> edit) {
    boolean leavesTrace = edit.node() != null || edit.before() != null;
    undo.add(new Undo<>(key, set(key, leavesTrace ? edit : null)));
  }

  /** Puts in a file that a stream has added to. However often that is, one way back is enough. */
  void extend(String key, Edit<N> edit) {
    Edit<N> previous = set(key, edit);
    if (extended.add(key)) {
      undo.add(new Undo<>(key, previous));
    }
  }

  /** Returns the keys directly in a folder. */
  List<String> children(String folderKey) {
    String prefix = Names.child(folderKey, "");
    List<String> children = new ArrayList<>();
    String next = edits.ceilingKey(prefix);
    while (next != null && next.startsWith(prefix)) {
      int slash = next.indexOf('/', prefix.length());
      if (slash < 0) {
        children.add(next);
        next = edits.higherKey(next);
      } else {
        next = edits.ceilingKey(next.substring(0, slash) + (char) ('/' + 1));
      }
    }
    return children;
  }

  long nextOrder() {
    return ++writes;
  }

  int mark() {
    extended.clear();
    return undo.size();
  }

  void undoTo(int mark) {
    extended.clear();
    while (undo.size() > mark) {
      Undo<N> last = undo.remove(undo.size() - 1);
      set(last.key(), last.previous());
    }
  }

  void dropUndo() {
    undo.clear();
  }

  void countStreams(String key, int more) {
    streams.merge(key, more, (old, added) -> old + added == 0 ? null : old + added);
  }

  /** Returns what a dirty read may see: a change that no stream is still writing. */
  @Nullable Edit<N> finished(String key) {
    return shared && !streams.containsKey(key) ? edits.get(key) : null;
  }

  private @Nullable Edit<N> set(String key, @Nullable Edit<N> edit) {
    Edit<N> previous = edit == null ? edits.remove(key) : edits.put(key, edit);
    size += (edit == null ? 0 : 1) - (previous == null ? 0 : 1);
    return previous;
  }
}
