package io.txfiles.directory.tree;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Traits;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Finds out, while a change can still be refused, what would keep it from being published. */
public final class Preflight {
  private static final int STICKY = 01000;
  private static final int OWNER_READ = 0400;
  private static final int OWNER_WRITE = 0200;

  private final Tree tree;
  private final Traits traits;
  private final FileErrors errors;

  /** Whether each other device in the store has a file system of the same type as the store's. */
  private final Map<Long, Boolean> alike = new ConcurrentHashMap<>();

  public Preflight(Tree tree) {
    this.tree = tree;
    this.traits = tree.traits();
    this.errors = tree.errors();
  }

  /** Checks that entries can be made in, and removed from, a committed folder, and returns it. */
  public Stat checkFolder(String folder) throws IOException {
    Stat stat = checkMount(folder);
    checkAccess(folder, AccessMode.WRITE, "the folder is read-only");
    return stat;
  }

  /**
   * Checks that a committed folder is on a file system like the store's and can be synced, and
   * returns it.
   */
  public Stat checkMount(String folder) throws IOException {
    Stat stat = tree.stat(folder, traits.metadata());
    if (stat == null || stat.kind() != Kind.FOLDER) {
      throw errors.missing(shown(folder), "another program has removed this folder");
    }
    if (stat.device() != traits.device() && !isAlike(folder, stat)) {
      // Its times may be too coarse for versions, and two of its names may be one file.
      throw errors.refused(
          shown(folder), "is on another mount, of another type than the store's own folder");
    }
    if (!traits.privileged() && traits.metadata() == Metadata.UNIX) {
      for (String each = folder; !each.isEmpty(); each = Names.parent(each)) {
        checkAccess(each, AccessMode.READ, "the folder cannot be read, and so cannot be synced");
      }
    }
    return stat;
  }

  /** Checks that a committed entry of {@code folder} can be removed or replaced. */
  public void checkRemovable(String name, Stat entry, Stat folder) throws IOException {
    if (folder.access().has(STICKY)
        && !traits.owns(entry.access())
        && !traits.owns(folder.access())) {
      throw errors.denied(name, "it belongs to another user, in a sticky folder");
    }
    if (entry.kind() == Kind.FOLDER) {
      checkMount(name);
    }
    if (isMountPoint(name, entry, folder)) {
      throw errors.refused(name, "is a mount point, which cannot be replaced or removed");
    }
  }

  /** Checks that a committed file may be given new content, as a plain write would. */
  public void checkWritable(String name) throws IOException {
    checkAccess(name, AccessMode.WRITE, "the file is read-only");
  }

  /** The same for a file that is not yet in the tree. */
  public void checkWritable(String name, Access access) throws IOException {
    if (traits.metadata() == Metadata.UNIX
        && !traits.privileged()
        && access.mode() != Access.UNSET
        && !access.has(OWNER_WRITE)) {
      throw errors.denied(name, "the file is read-only");
    }
  }

  /** Checks that a committed file is not immutable. One that is only read-only can be removed. */
  public void checkMutable(String name) throws IOException {
    checkAccess(name, AccessMode.WRITE, null);
  }

  public void checkReadable(String name) throws IOException {
    checkAccess(name, AccessMode.READ, "permission denied");
  }

  /** Checks that a file with this access can be opened by a checkpoint. */
  public void checkSyncable(String name, Access access) throws IOException {
    boolean enforced = traits.metadata() == Metadata.UNIX && !traits.privileged();
    if (enforced && access.mode() != Access.UNSET && !access.has(OWNER_READ)) {
      throw errors.denied(name, "a file that its owner cannot read cannot be synced");
    }
  }

  /** Without a {@code refusal}, a mere lack of permission passes. */
  private void checkAccess(String name, AccessMode mode, @Nullable String refusal)
      throws IOException {
    Path path = tree.path(name);
    try {
      path.getFileSystem().provider().checkAccess(path, mode);
    } catch (NoSuchFileException e) {
      throw errors.missing(shown(name), "another program has removed it");
    } catch (FileSystemException e) {
      // An immutable file and a read-only mount come with a reason of their own.
      String reason = e instanceof AccessDeniedException ? refusal : e.getReason();
      if (reason != null) {
        throw errors.denied(shown(name), reason);
      }
    }
  }

  private boolean isAlike(String folder, Stat stat) throws IOException {
    Boolean known = alike.get(stat.device());
    if (known == null) {
      known =
          Files.getFileStore(tree.path(folder))
              .type()
              .equals(Files.getFileStore(tree.path("")).type());
      alike.put(stat.device(), known);
    }
    return known;
  }

  private boolean isMountPoint(String name, Stat entry, Stat folder) throws IOException {
    Path path = tree.path(name);
    if (entry.kind() == Kind.FOLDER) {
      return entry.device() != folder.device() || isBindMount(name);
    }
    // A file's device may differ from its folder's without a mount, as on overlayfs.
    return entry.kind() == Kind.FILE
        && entry.device() != folder.device()
        && Files.getFileStore(path).toString().startsWith(path + " (");
  }

  /**
   * A bind mount has the device of its source, yet no rename can cross into it. Linux says so
   * before it looks for the file to be renamed, so the question can be asked with no file at all.
   */
  private boolean isBindMount(String folder) throws IOException {
    if (traits.metadata() != Metadata.UNIX) {
      return false;
    }
    Path nothing = tree.path(tree.draftBeside(Names.child(Names.parent(folder), "..")));
    try {
      Files.move(nothing, tree.path(folder).resolve("x"), ATOMIC_MOVE);
      return false;
    } catch (FileSystemException e) {
      return e instanceof AtomicMoveNotSupportedException;
    }
  }

  private static String shown(String folder) {
    return folder.isEmpty() ? "/" : folder;
  }
}
