package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Base;
import io.txfiles.internal.Attributes.Kind;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds appended files for a recovery, wherever in the tree another program has moved them. The log
 * has only the end of such a file, so it cannot be made anew.
 */
final class Strays {
  /** A file may be renamed from where a walk has yet to look to where it has been. */
  private static final int WALKS = 3;

  /** A file and where it is. */
  record Spot(Path path, Stat stat) {}

  private final Disk disk;
  private final Tree tree;
  private final Set<Long> wanted = new HashSet<>();
  private final Map<Long, Path> seen = new HashMap<>();
  private int walks;

  Strays(Disk disk, Tree tree) {
    this.disk = disk;
    this.tree = tree;
  }

  /** Has the next walk look for this file too. */
  void want(Base.End end) {
    if (wanted.add(end.inode())) {
      walks = 0;
    }
  }

  /**
   * Returns the file that an append was made to, or null if it is gone or the log has all of it.
   *
   * @param here the file under the append's own name
   */
  @Nullable Spot find(Base.End end, @Nullable Spot here) throws IOException {
    if (end.start() == 0) {
      return here != null && here.stat().inode() == end.inode() ? here : null;
    }
    // Under its own name the content decides, as a copy of a store has other inodes.
    if (here != null && continues(end, here)) {
      return here;
    }
    want(end);
    while (end.inode() != 0 && (seen.containsKey(end.inode()) || walks < WALKS)) {
      Path path = seen.remove(end.inode());
      Stat stat = path == null ? null : tree.traits().metadata().stat(path);
      if (path != null && stat != null && stat.inode() == end.inode()) {
        var spot = new Spot(path, stat);
        seen.put(end.inode(), path);
        return stat.kind() == Kind.FILE && continues(end, spot) ? spot : null;
      }
      walks = path == null ? walks + 1 : 1;
      walk(disk.layout().root());
    }
    return null;
  }

  private boolean continues(Base.End end, Spot file) throws IOException {
    try (Handle handle = disk.openBriefly(file.path())) {
      return end.isIn(handle);
    } catch (AccessDeniedException e) {
      // A later commit may have taken the right to read it, which the redo gives back.
      return file.stat().inode() == end.inode();
    }
  }

  private void walk(Path folder) throws IOException {
    try {
      for (Path child : Disk.list(folder)) {
        Stat stat = tree.traits().metadata().stat(child);
        if (stat != null && stat.kind() == Kind.FILE && wanted.contains(stat.inode())) {
          seen.put(stat.inode(), child);
        } else if (stat != null
            && stat.kind() == Kind.FOLDER
            && stat.device() == tree.traits().device()
            && !child.equals(disk.layout().home())) {
          walk(child);
        }
      }
    } catch (NoSuchFileException | NotDirectoryException | AccessDeniedException outOfReach) {
      // It has just been moved, or is not ours to enter.
    }
  }
}
