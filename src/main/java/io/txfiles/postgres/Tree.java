package io.txfiles.postgres;

import io.txfiles.internal.Names;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The names as one transaction sees them: its own changes, which stay in memory until the commit,
 * over the committed entries. It takes no locks. A folder goes only after each name beneath it has.
 */
final class Tree {
  private static final int BATCH = 1000;

  /**
   * What a name has become.
   *
   * @param owned whether the name is locked exclusively, so that its rows are ours to replace
   */
  private record Change(@Nullable Entry entry, boolean owned) {}

  private final Entries entries;
  private final Undo undo;

  /** By folder, then by last segment. */
  private final Map<String, Map<String, Change>> changes = new HashMap<>();

  Tree(Entries entries, Undo undo) {
    this.entries = entries;
    this.undo = undo;
  }

  /** Returns the root, each folder on the way to {@code name}, and the name. */
  static List<String> lineage(String name) {
    List<String> steps = new ArrayList<>(List.of(""));
    for (int slash = name.indexOf('/'); slash >= 0; slash = name.indexOf('/', slash + 1)) {
      steps.add(name.substring(0, slash));
    }
    if (!name.isEmpty()) {
      steps.add(name);
    }
    return steps;
  }

  @Nullable Entry get(String name) throws SQLException {
    return find(List.of(name)).get(name);
  }

  /** Returns the entries of those names that exist. */
  Map<String, Entry> find(List<String> names) throws SQLException {
    Map<String, Entry> found =
        entries.find(names.stream().filter(name -> !name.isEmpty() && !isChanged(name)).toList());
    for (String name : names) {
      overlay(found, name, name);
    }
    return found;
  }

  /** Returns a folder's children by last segment, and its own entry, if any, under {@code ""}. */
  NavigableMap<String, Entry> list(String folder) throws SQLException {
    NavigableMap<String, Entry> found = new TreeMap<>(entries.list(folder));
    overlay(found, "", folder);
    for (String segment : changes.getOrDefault(folder, Map.of()).keySet()) {
      overlay(found, segment, Names.child(folder, segment));
    }
    return found;
  }

  /** Returns an entry and all beneath it, by full name, each folder before its children. */
  Map<String, Entry> walk(String name, Entry top) throws SQLException {
    Map<String, Entry> found = new LinkedHashMap<>(Map.of(name, top));
    Deque<String> folders = new ArrayDeque<>(top.isFolder() ? List.of(name) : List.of());
    while (!folders.isEmpty()) {
      String folder = folders.remove();
      for (Map.Entry<String, Entry> child : list(folder).tailMap("", false).entrySet()) {
        String childName = Names.child(folder, child.getKey());
        found.put(childName, child.getValue());
        if (child.getValue().isFolder()) {
          folders.add(childName);
        }
      }
    }
    return found;
  }

  /** Sets what a name that is locked exclusively stands for. Null removes it. */
  void put(String name, @Nullable Entry entry) {
    record(name, new Change(entry, true));
  }

  /** Makes a missing folder, which other transactions may be making too. */
  void makeFolder(String name) {
    record(name, new Change(Entry.folder(Instant.now()), isChanged(name)));
  }

  boolean isChanged(String name) {
    return change(name) != null;
  }

  boolean hasChanges() {
    return !changes.isEmpty();
  }

  /** Writes the changes into the table, running {@code between} after each full batch. */
  void write(Undo.Step between) throws SQLException {
    Entries.Stamp stamp = entries.stamp();
    List<String> old = new ArrayList<>();
    Map<String, Entry> fresh = new HashMap<>();
    for (Map.Entry<String, Map<String, Change>> folder : changes.entrySet()) {
      for (Map.Entry<String, Change> child : folder.getValue().entrySet()) {
        String name = Names.child(folder.getKey(), child.getKey());
        if (child.getValue().owned()) {
          old.add(name);
        }
        overlay(fresh, name, name);
        if (Math.max(old.size(), fresh.size()) == BATCH) {
          flush(old, fresh, stamp);
          between.run();
        }
      }
    }
    flush(old, fresh, stamp);
  }

  private void flush(List<String> old, Map<String, Entry> fresh, Entries.Stamp stamp)
      throws SQLException {
    entries.delete(old);
    entries.insert(fresh, stamp);
    old.clear();
    fresh.clear();
  }

  private void overlay(Map<String, Entry> view, String key, String name) {
    Change change = name.isEmpty() ? new Change(Entry.ROOT, false) : change(name);
    if (change != null) {
      view.compute(key, (unused, committed) -> change.entry());
    }
  }

  private @Nullable Change change(String name) {
    return changes.getOrDefault(Names.parent(name), Map.of()).get(Names.last(name));
  }

  private void record(String name, Change change) {
    Change previous = change(name);
    undo.record(name, () -> set(name, previous));
    set(name, change);
  }

  private void set(String name, @Nullable Change change) {
    Map<String, Change> folder = changes.computeIfAbsent(Names.parent(name), k -> new HashMap<>());
    folder.compute(Names.last(name), (unused, previous) -> change);
    if (folder.isEmpty()) {
      changes.remove(Names.parent(name));
    }
  }
}
