package io.txfiles.directory.tx;

import io.txfiles.internal.Names;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's changes, by key, with the means to undo them. A deleted folder has an absent node
 * for everything that was in it. Only dirty reads come from other threads.
 */
final class Overlay {
  private record Undo(String key, @Nullable Node previous) {}

  private final ConcurrentSkipListMap<String, Node> nodes = new ConcurrentSkipListMap<>();
  private final List<Undo> undo = new ArrayList<>();
  private final Map<String, List<Output>> outputs = new ConcurrentHashMap<>();
  private int size;
  private volatile boolean shared = true;

  @Nullable Node get(String key) {
    return nodes.get(key);
  }

  int size() {
    return size;
  }

  /** Returns the nodes in the order of their keys. */
  Collection<Node> nodes() {
    return nodes.values();
  }

  void put(String key, Node node) {
    boolean trace = node.exists() || node.before() != null;
    undo.add(new Undo(key, set(key, trace ? node : null)));
  }

  /** Returns the nodes directly in a folder. */
  List<Map.Entry<String, Node>> children(String folderKey) {
    String prefix = Names.child(folderKey, "");
    List<Map.Entry<String, Node>> children = new ArrayList<>();
    var next = nodes.ceilingEntry(prefix);
    while (next != null && next.getKey().startsWith(prefix)) {
      int slash = next.getKey().indexOf('/', prefix.length());
      if (slash < 0) {
        children.add(next);
        next = nodes.higherEntry(next.getKey());
      } else {
        next = nodes.ceilingEntry(next.getKey().substring(0, slash) + (char) ('/' + 1));
      }
    }
    return children;
  }

  int mark() {
    return undo.size();
  }

  void undoTo(int mark) {
    while (undo.size() > mark) {
      Undo last = undo.remove(undo.size() - 1);
      set(last.key(), last.previous());
    }
  }

  void dropUndo() {
    undo.clear();
  }

  /** The open streams, by the key of their file. */
  Map<String, List<Output>> outputs() {
    return outputs;
  }

  /** Returns what a dirty read may see: a change that no stream is still writing. */
  @Nullable Node finished(String key) {
    return shared && !outputs.containsKey(key) ? nodes.get(key) : null;
  }

  boolean isShared() {
    return shared;
  }

  /** Hides the changes from dirty reads, as they are now published or void. */
  void withdraw() {
    shared = false;
  }

  void clear() {
    withdraw();
    nodes.clear();
    undo.clear();
  }

  private @Nullable Node set(String key, @Nullable Node node) {
    Node previous = node == null ? nodes.remove(key) : nodes.put(key, node);
    size += (node == null ? 0 : 1) - (previous == null ? 0 : 1);
    return previous;
  }
}
