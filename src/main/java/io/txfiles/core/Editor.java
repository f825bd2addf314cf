package io.txfiles.core;

import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's changes to single names. Each takes its locks, lets the store refuse it, and then
 * changes the overlay alone.
 */
record Editor<N extends Node>(FileErrors errors, Storage<N> storage, Locks<N> locks) {

  /** Locks a name, and all beneath it, for writing. */
  Found<N> claim(String name) throws IOException {
    return locks.takeAndFind(name, Mode.WRITE, Detail.FULL);
  }

  /** Creates or empties a file, or readies it for an append. */
  Found<N> openFile(String name, WriteOptions options) throws IOException {
    Found<N> found = claim(name);
    if (!found.exists() && options.mayCreate()) {
      return put(found, storage.contents().newFile());
    }
    if (found.exists() && !options.mayExist()) {
      throw errors.exists(name);
    }
    return put(
        found, storage.contents().reopen(found.require(errors, Kind.FILE), options.append()));
  }

  void write(String name, WriteOptions options, byte[] bytes) throws IOException {
    Found<N> file = openFile(name, options);
    record(file, storage.contents().append(name, file.existing(), bytes));
  }

  /** Has the commit give a file a new version. Anything else under the name is left alone. */
  void touch(String name) throws IOException {
    Found<N> found = claim(name);
    if (found.is(Kind.FILE) && !found.changed()) {
      put(found, found.existing());
    }
  }

  void setMode(String name, int mode) throws IOException {
    Found<N> file = claim(name).require(errors, Kind.FILE);
    N changed = storage.contents().withMode(file.existing(), mode);
    if (changed != null) {
      put(file, changed);
    }
  }

  /** Several transactions may make one folder side by side, so this takes no write lock. */
  void createFolders(String name) throws IOException {
    Found<N> found = locks.takeAndFind(name, Mode.USE, Detail.FULL);
    if (!found.exists()) {
      checkWay(found);
      locks.take(name, Mode.CHANGE);
      put(found, storage.contents().newFolder());
    } else if (!found.is(Kind.FOLDER)) {
      throw errors.exists(name);
    }
  }

  /** Makes a name that is locked stand for {@code node}, and creates its missing parents. */
  Found<N> put(Found<N> found, N node) throws IOException {
    checkWay(found);
    storage.checkChange(found, node);
    if (!found.is(node.kind())) {
      changeParent(found);
    }
    return record(found, node);
  }

  /** Sets or, given null, removes a name whose parent is there, and is locked as need be. */
  Found<N> set(Found<N> found, @Nullable N node) throws IOException {
    storage.checkChange(found, node);
    return record(found, node);
  }

  /** Refuses to create a name beneath a file or a link. */
  void checkWay(Found<N> found) throws IOException {
    Found<N> obstacle = found.obstacle();
    if (obstacle != null) {
      throw errors.notFolder(obstacle.name(), obstacle.existing().kind());
    }
  }

  /** Locks the listing that a name is in, and makes that folder if it is missing. */
  private void changeParent(Found<N> found) throws IOException {
    Found<N> parent = found.parent();
    if (parent != null && !parent.exists()) {
      changeParent(parent);
      record(parent, storage.contents().newFolder());
    }
    locks.take(Names.parent(found.name()), Mode.CHANGE);
  }

  private Found<N> record(Found<N> found, @Nullable N node) throws IOException {
    String name = found.name();
    storage
        .overlay()
        .put(
            storage.key(name),
            new Edit<>(name, node, found.committed(), storage.overlay().nextOrder()));
    if (storage.overlay().size() > storage.mostChanges()) {
      throw errors.refused(
          name, "a transaction changes at most " + storage.mostChanges() + " files and folders");
    }
    return new Found<>(name, node, true, found.committed(), found.parent());
  }
}
