package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Unsynced;
import io.txfiles.internal.Names;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.HashMap;
import java.util.Map;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * The folders that one {@link Publisher} passes through. Each is held for the next checkpoint,
 * changed or not, as a file is only as durable as the way to it.
 */
final class Folders {
  private final Disk disk;
  private final Tree tree;
  private final Unsynced unsynced;

  /** Names found to be folders, and not links to folders. */
  private final Map<String, Stat> known = new HashMap<>();

  Folders(Disk disk, Tree tree, Unsynced unsynced) {
    this.disk = disk;
    this.tree = tree;
    this.unsynced = unsynced;
  }

  /** Returns whether all that is above a name are folders. */
  boolean reach(String name) throws IOException {
    return name.isEmpty() || find(Names.parent(name)) != null;
  }

  /** Returns a folder, which is made with its parents if it is missing. */
  Stat require(String name) throws IOException {
    if (find(name) == null && !name.isEmpty()) {
      change(Names.parent(name), () -> create(name));
    }
    Stat found = find(name);
    if (found == null) {
      throw new NoSuchFileException(tree.path(name).toString());
    }
    return found;
  }

  /** Changes a folder or its entries, so that a checkpoint saves that wherever the folder goes. */
  void change(String name, IORunnable change) throws IOException {
    Stat before = require(name);
    Closeable hold = hold(name, before);
    try (hold) {
      change.run();
    }
    // Another program may have put a second folder there just before the change.
    Stat after = name.isEmpty() ? before : tree.stat(name, Metadata.BASIC);
    if (!before.isSameFile(after)) {
      forgetAll();
      try {
        find(name);
      } catch (NoSuchFileException movedAgain) {
        // The change is done, and must not be repeated.
      }
    }
  }

  void forget(String name) {
    known.remove(name);
  }

  void forgetAll() {
    known.clear();
  }

  private @Nullable Stat find(String name) throws IOException {
    Stat found = known.get(name);
    if (found == null && reach(name)) {
      found = tree.stat(name, tree.traits().metadata());
      if (found == null || !Stat.isFolder(found)) {
        return null;
      }
      hold(name, found).close();
      known.put(name, found);
    }
    return found;
  }

  private Closeable hold(String name, Stat folder) throws IOException {
    return disk.forcesFolders() ? unsynced.hold(tree.key(name), tree.path(name), folder) : () -> {};
  }

  private void create(String name) throws IOException {
    try {
      disk.createFolder(tree.path(name));
    } catch (FileAlreadyExistsException e) {
      // Another commit may be making the same folder.
      if (find(name) == null) {
        throw e;
      }
    }
  }
}
