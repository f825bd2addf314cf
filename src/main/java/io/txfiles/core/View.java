package io.txfiles.core;

import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The store's names as seen through a transaction's changes.
 *
 * @param others the changes of other transactions, for a dirty read
 */
record View<N extends Node>(Storage<N> storage, List<Overlay<N>> others) {

  /** Finds a name that is locked, or inside {@link Storage#readUnlocked}. */
  Found<N> find(String name, Detail detail) throws IOException {
    return through(name, storage.find(name, detail));
  }

  /** Finds a name with no lock, as of one commit. */
  Found<N> peek(String name) throws IOException {
    return storage.readUnlocked(name, Mode.USE, () -> find(name, Detail.BASIC));
  }

  /** Lays the changes over what {@link Storage#find} has returned. */
  Found<N> through(String name, List<N> committed) throws IOException {
    Found<N> found = null;
    for (int depth = 0, end = -1; ; depth++) {
      end = name.indexOf('/', end + 1);
      String step = end < 0 ? name : name.substring(0, end);
      found = child(found, step, depth < committed.size() ? committed.get(depth) : null);
      if (end < 0) {
        return found;
      }
    }
  }

  /** Finds a name in a folder that the transaction has just made or replaced. */
  Found<N> inNewFolder(Found<N> folder, String name) throws IOException {
    Edit<N> deleted = storage.overlay().get(storage.key(name));
    return child(folder, name, deleted == null ? null : deleted.before());
  }

  /** Returns the sorted segments in a folder. */
  List<String> list(Found<N> folder) throws IOException {
    return list(folder, committedIn(folder));
  }

  Collection<String> committedIn(Found<N> folder) throws IOException {
    return folder.isCommittedFolder() ? storage.list(folder.name()) : List.of();
  }

  /** Returns what is in a folder, in the same order. */
  List<Found<N>> children(Found<N> folder) throws IOException {
    Map<String, N> committed = new HashMap<>();
    Map<String, N> stored = folder.isCommittedFolder() ? storage.children(folder.name()) : Map.of();
    stored.forEach((segment, node) -> committed.put(storage.key(segment), node));
    List<Found<N>> children = new ArrayList<>();
    for (String segment : list(folder, stored.keySet())) {
      String name = Names.child(folder.name(), segment);
      children.add(child(folder, name, committed.get(storage.key(segment))));
    }
    return children;
  }

  /** Lays the changes over the committed segments. */
  List<String> list(Found<N> folder, Collection<String> committed) {
    Map<String, String> byKey = new HashMap<>();
    committed.forEach(segment -> byKey.put(storage.key(segment), segment));
    List<Overlay<N>> overlays = new ArrayList<>(others);
    overlays.add(storage.overlay());
    for (Overlay<N> overlay : overlays) {
      for (String key : overlay.children(storage.key(folder.name()))) {
        Edit<N> edit = editOf(key);
        if (edit != null && edit.node() != null) {
          byKey.put(Names.last(key), Names.last(edit.name()));
        } else if (edit != null) {
          byKey.remove(Names.last(key));
        }
      }
    }
    return byKey.values().stream().sorted().toList();
  }

  private Found<N> child(@Nullable Found<N> parent, String name, @Nullable N committed)
      throws IOException {
    Edit<N> edit = editOf(storage.key(name));
    boolean reachable = parent == null || parent.is(Kind.FOLDER);
    N node = !reachable ? null : edit == null ? committed : edit.node();
    String spelled =
        node != null && edit != null
            ? edit.name()
            : storage.spell(parent == null ? "" : parent.name(), name, node);
    return new Found<>(spelled, node, edit != null, committed, parent);
  }

  private @Nullable Edit<N> editOf(String key) {
    Edit<N> edit = storage.overlay().get(key);
    for (int i = 0; edit == null && i < others.size(); i++) {
      edit = others.get(i).finished(key);
    }
    return edit;
  }
}
