package io.txfiles.postgres;

import io.txfiles.internal.Attributes;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import io.txfiles.internal.WriteOptions;
import io.txfiles.postgres.Claim.Mode;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's changes. Each takes all its locks and makes all its checks before it changes
 * anything, so a refusal leaves nothing half done. Names are normal.
 */
final class Writes {
  /** What a name stands for now, and the folders that it lacks, from the top down. */
  private record Place(String name, @Nullable Entry entry, List<String> missingFolders) {}

  private final FileErrors errors;
  private final Tree tree;
  private final Contents contents;
  private final Locks locks;
  private final Reads reads;
  private final Outputs outputs;

  Writes(
      FileErrors errors, Tree tree, Contents contents, Locks locks, Reads reads, Outputs outputs) {
    this.errors = errors;
    this.tree = tree;
    this.contents = contents;
    this.locks = locks;
    this.reads = reads;
    this.outputs = outputs;
  }

  /** Returns the file that a write with these options goes to the end of. */
  Entry open(String name, WriteOptions options) throws IOException, SQLException {
    locks.take(name, Mode.OWN);
    Place place = place(name);
    Entry old = place.entry();
    if (old == null) {
      if (!options.mayCreate()) {
        throw errors.missing(name);
      }
      lockToCreate(place);
      place.missingFolders().forEach(tree::makeFolder);
    } else if (!options.mayExist()) {
      throw errors.exists(name);
    } else if (old.isFolder()) {
      throw errors.notFile(name, old.kind());
    } else if (options.append()) {
      return old;
    } else {
      contents.drop(old.content());
    }
    Entry file = Entry.draft(contents.create(), 0, old == null ? Attributes.FILE_MODE : old.mode());
    tree.put(name, file);
    if (old != null) {
      outputs.rewritten(old, file);
    }
    return file;
  }

  void createDirectories(String name) throws IOException, SQLException {
    locks.take(name, Mode.PIN);
    Place place = place(name);
    if (place.entry() == null) {
      lockToCreate(place);
      locks.take(name, Mode.RELIST);
      place.missingFolders().forEach(tree::makeFolder);
      tree.makeFolder(name);
    } else if (!place.entry().isFolder()) {
      throw errors.exists(name);
    }
  }

  void setMode(String name, int mode) throws IOException, SQLException {
    locks.take(name, Mode.OWN);
    Entry file = tree.get(name);
    if (file == null) {
      throw errors.missing(name);
    }
    if (file.isFolder()) {
      throw errors.notFile(name, file.kind());
    }
    tree.put(name, Entry.draft(file.content(), file.size(), mode));
  }

  boolean delete(String name, boolean recursively) throws IOException, SQLException {
    Entry entry = lockToRemove(name);
    if (entry == null) {
      return false;
    }
    if (!recursively) {
      checkEmpty(name, entry);
    }
    tree.walk(name, entry).forEach(this::remove);
    return true;
  }

  void copy(String from, String to, boolean replace) throws IOException, SQLException {
    Entry source = reads.get(from);
    if (from.equals(to)) {
      return;
    }
    if (source.isFolder()) {
      locks.take(from, Mode.READ_BENEATH);
      source = reads.get(from);
    }
    Place target = target(from, source, to, replace);
    Map<String, Entry> copies = new LinkedHashMap<>();
    Map<String, Entry> originals = renamed(tree.walk(from, source), from, to);
    try {
      for (Map.Entry<String, Entry> original : originals.entrySet()) {
        Entry entry = original.getValue();
        Entry copy = entry.isFolder() ? entry.touched() : contents.copy(entry);
        String name = from + original.getKey().substring(to.length());
        copies.put(original.getKey(), copy == null ? reads.content(name, contents::copy) : copy);
      }
    } catch (IOException e) {
      copies.values().forEach(this::dropContent);
      throw e;
    }
    fill(target, copies);
  }

  void move(String from, String to, boolean replace) throws IOException, SQLException {
    if (from.equals(to)) {
      reads.get(from);
      return;
    }
    Entry source = lockToRemove(from);
    if (source == null) {
      throw errors.missing(from);
    }
    Place target = target(from, source, to, replace);
    Map<String, Entry> before = tree.walk(from, source);
    Map<String, Entry> after = renamed(before, from, to);
    before.keySet().forEach(name -> tree.put(name, null));
    fill(target, after);
    outputs.moved(from, to);
  }

  /** Locks and checks the target of a copy or a move. */
  private Place target(String from, Entry source, String to, boolean replace)
      throws IOException, SQLException {
    if (source.isFolder() && Names.isBeneath(to, from)) {
      throw errors.intoItself(from, to);
    }
    locks.take(to, Mode.OWN);
    Place place = place(to);
    if (place.entry() == null) {
      lockToCreate(place);
    } else if (replace) {
      checkEmpty(to, place.entry());
    } else {
      throw errors.exists(to);
    }
    return place;
  }

  /** Returns the entries under their new names, any of which may be too long. */
  private Map<String, Entry> renamed(Map<String, Entry> entries, String from, String to) {
    Map<String, Entry> renamed = new LinkedHashMap<>();
    entries.forEach(
        (name, entry) ->
            renamed.put(
                Names.normalize(errors.store(), to + name.substring(from.length())), entry));
    return renamed;
  }

  private void fill(Place target, Map<String, Entry> entries) {
    if (target.entry() != null) {
      dropContent(target.entry());
    }
    target.missingFolders().forEach(tree::makeFolder);
    entries.forEach((name, entry) -> tree.put(name, entry.touched()));
  }

  private Place place(String name) throws IOException, SQLException {
    List<String> lineage = Tree.lineage(name);
    Map<String, Entry> found = tree.find(lineage);
    List<String> missing = new ArrayList<>();
    for (String folder : lineage.subList(0, lineage.size() - 1)) {
      Entry entry = found.get(folder);
      if (entry == null) {
        missing.add(folder);
      } else if (!entry.isFolder()) {
        throw errors.notFolder(folder, entry.kind());
      }
    }
    return new Place(name, found.get(name), missing);
  }

  private void lockToCreate(Place place) throws IOException, SQLException {
    for (String folder : place.missingFolders()) {
      locks.take(Names.parent(folder), Mode.RELIST);
    }
    locks.take(Names.parent(place.name()), Mode.RELIST);
  }

  private @Nullable Entry lockToRemove(String name) throws IOException, SQLException {
    // The listing comes first, because whoever has listed the folder is likely to read the file.
    if (tree.get(name) != null) {
      locks.take(Names.parent(name), Mode.RELIST);
    }
    locks.take(name, Mode.OWN);
    Entry entry = tree.get(name);
    if (entry != null) {
      locks.take(Names.parent(name), Mode.RELIST);
    }
    return entry;
  }

  private void checkEmpty(String name, Entry entry) throws IOException, SQLException {
    if (entry.isFolder() && tree.list(name).size() > 1) {
      throw errors.notEmpty(name);
    }
  }

  private void remove(String name, Entry entry) {
    dropContent(entry);
    tree.put(name, null);
  }

  private void dropContent(Entry entry) {
    if (!entry.isFolder()) {
      contents.drop(entry.content());
    }
  }
}
