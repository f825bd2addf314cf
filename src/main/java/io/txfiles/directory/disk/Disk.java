package io.txfiles.directory.disk;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.txfiles.internal.Attributes;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One run's way to the file system. After {@link #close} nothing gets through. */
public final class Disk {
  private static final Logger log = LoggerFactory.getLogger(Disk.class);

  /** A power cut may garble every byte of a sector that was being written, and no other. */
  public static final int SECTOR = 512;

  private static final Set<OpenOption> CREATING = Set.of(CREATE_NEW, WRITE);
  private static final Set<OpenOption> WRITING = Set.of(WRITE, NOFOLLOW_LINKS);
  private static final Set<OpenOption> APPENDING = Set.of(WRITE, APPEND, NOFOLLOW_LINKS);
  private static final Set<OpenOption> UPDATING = Set.of(READ, WRITE, NOFOLLOW_LINKS);
  private static final Set<OpenOption> READING = Set.of(READ, NOFOLLOW_LINKS);
  private static final int WINDOWS_RENAME_ATTEMPTS = 200;

  /** The JDK gives no error number, so "cannot" is told from "failed" by its words. */
  private static final Pattern UNSUPPORTED =
      Pattern.compile("(?i)invalid argument|not supported|not a regular file|is a directory");

  private final Layout layout;
  private final Ownership ownership;
  private final Health health;
  private final LongAdder syncs;
  private final Fence fence;
  private final boolean windows;
  private volatile boolean forcesFolders = true;

  public Disk(Ownership ownership, Health health, LongAdder syncs) {
    this.layout = ownership.layout();
    this.ownership = ownership;
    this.health = health;
    this.syncs = syncs;
    this.fence = new Fence(layout.store());
    this.windows = !layout.root().getFileSystem().getSeparator().equals("/");
  }

  public Layout layout() {
    return layout;
  }

  public Health health() {
    return health;
  }

  /**
   * Stops the store if another process has got in. Call it before a write to a file that a new
   * owner would use too, and between a sync and the answer that relies on it.
   */
  public void confirmOwner() throws IOException {
    try {
      fence.run(ownership::confirm);
    } catch (IOException e) {
      throw health.fail("could not confirm the claim on the store", e);
    }
  }

  /** Creates a file, which must be new: after a crash an old name may share a live file's inode. */
  public Handle create(Path file) throws IOException {
    return open(file, CREATING);
  }

  public Handle openToWrite(Path file) throws IOException {
    return open(file, WRITING);
  }

  public Handle openToAppend(Path file) throws IOException {
    return open(file, APPENDING);
  }

  /** Opens a file for a few reads, and fails if something other than its mode bars writing it. */
  public Handle openToCheck(Path file) throws IOException {
    try {
      return new Handle(fence, file, UPDATING);
    } catch (AccessDeniedException byItsMode) {
      return openBriefly(file);
    }
  }

  public Handle openToRead(Path file) throws IOException {
    return open(file, READING);
  }

  /** Opens a file for a few reads, after which the caller is sure to close it. */
  public Handle openBriefly(Path file) throws IOException {
    return new Handle(fence, file, READING);
  }

  public Syncer openToForce(Path path) throws IOException {
    OpenOption option = windows && !Stat.isFolder(Metadata.BASIC.stat(path)) ? WRITE : READ;
    return fence.call(() -> fence.track(new Syncer(fence, health, syncs, path, option)));
  }

  public void force(Path file) throws IOException {
    try (Syncer syncer = openToForce(file)) {
      syncer.force();
    }
  }

  boolean isWindows() {
    return windows;
  }

  public boolean forcesFolders() {
    return forcesFolders;
  }

  public void forceFolder(Path folder) throws IOException {
    if (forcesFolders) {
      force(folder);
    }
  }

  /** Forces a folder, or finds out and says that this platform cannot. Later failures are real. */
  public void tryForcingFolder(Path folder) throws IOException {
    if (!forcesFolders) {
      return;
    }
    try (Syncer syncer = openToForce(folder)) {
      syncer.tryForce(true);
    } catch (IOException | UnsupportedOperationException e) {
      String reason = e instanceof FileSystemException f ? f.getReason() : e.getMessage();
      if (!(e instanceof UnsupportedOperationException
          || (windows && e instanceof AccessDeniedException)
          || UNSUPPORTED.matcher(String.valueOf(reason)).find())) {
        throw e;
      }
      forcesFolders = false;
      // Other providers are mostly in memory, where this is no cause for alarm.
      boolean real = folder.getFileSystem().equals(FileSystems.getDefault());
      (real ? log.atWarn() : log.atInfo())
          .log(
              "store {}: folders cannot be synced here ({}), so whether new names survive a power"
                  + " cut is up to the file system",
              layout.store(),
              e.toString());
    }
  }

  /** Renames atomically. {@code REPLACE_EXISTING} alone would unlink the target first. */
  public void rename(Path from, Path to) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        fence.call(() -> Files.move(from, to, ATOMIC_MOVE, REPLACE_EXISTING));
        return;
      } catch (AccessDeniedException e) {
        // Windows refuses for as long as a scanner or an indexer has the target open.
        if (!windows || attempt == WINDOWS_RENAME_ATTEMPTS) {
          throw e;
        }
        LockSupport.parkNanos(MILLISECONDS.toNanos(10));
      }
    }
  }

  /** Gives a file a second name, and returns false where that cannot be done. */
  public boolean tryLink(Path existing, Path link) throws IOException {
    try {
      fence.call(() -> Files.createLink(link, existing));
      return true;
    } catch (FileSystemException | UnsupportedOperationException e) {
      // The caller copies instead, which meets any real failure again.
      log.debug("store {}: no hard link to {}: {}", layout.store(), existing, e.toString());
      return false;
    }
  }

  public void copy(Path from, Path to) throws IOException {
    try (Handle source = openBriefly(from);
        Handle target = create(to)) {
      target.copyFrom(source, 0, source.size(), 0);
    }
  }

  /** Copies a symbolic link's bytes, which need not be text in any locale. */
  public void copyLink(Path from, Path to) throws IOException {
    fence.call(() -> Files.createSymbolicLink(to, Files.readSymbolicLink(from)));
  }

  public void createFolder(Path folder, FileAttribute<?>... attributes) throws IOException {
    fence.call(() -> Files.createDirectory(folder, attributes));
  }

  /** Deletes a file, a link or an empty folder, if it is there. */
  public void delete(Path path) throws IOException {
    fence.call(() -> Files.deleteIfExists(path));
  }

  /** Deletes files that nothing needs. What stays is reported, and removed at the next open. */
  public void discard(Iterable<Path> files) {
    for (Path file : files) {
      try {
        delete(file);
      } catch (IOException e) {
        if (fence.isClosed()) {
          return;
        }
        log.warn("store {}: could not remove {}; the next open will", layout.store(), file, e);
      }
    }
  }

  public void setModified(Path file, long nanos) throws IOException {
    FileTime time = FileTime.from(nanos, NANOSECONDS);
    // Giving the access time too saves the JDK a call to read it.
    fence.run(
        () ->
            Files.getFileAttributeView(file, BasicFileAttributeView.class)
                .setTimes(time, time, null));
  }

  /** Sets what differs. The owner and the group are set only where this process may. */
  public void setAccess(Path path, Access present, Access wanted) throws IOException {
    if (present.mode() == Access.UNSET) {
      return;
    }
    boolean newGroup = wanted.gid() != Access.UNSET && wanted.gid() != present.gid();
    boolean newOwner = wanted.uid() != Access.UNSET && wanted.uid() != present.uid();
    // A file must not run with the rights of an owner that it was not meant to have.
    int mode = wanted.mode();
    int safeMode = mode != Access.UNSET && (newGroup || newOwner) ? mode & 01777 : mode;
    setMode(path, present, safeMode);
    if (present.uid() != Access.UNSET) {
      boolean kept = !newGroup || setOwner(path, "unix:gid", wanted.gid());
      kept &= !newOwner || setOwner(path, "unix:uid", wanted.uid());
      setMode(path, present.withMode(safeMode), kept ? mode : safeMode);
    }
  }

  /** Unlike {@link Files#exists}, this does not take a failure for an answer. */
  public static boolean exists(Path path) throws IOException {
    return Metadata.BASIC.stat(path) != null;
  }

  public static List<Path> list(Path folder) throws IOException {
    List<Path> children = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(folder)) {
      stream.forEach(children::add);
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
    return children;
  }

  /** Waits for the calls under way, closes every descriptor, and refuses all later calls. */
  public void close() throws IOException {
    fence.close();
  }

  private Handle open(Path file, Set<OpenOption> options) throws IOException {
    return fence.call(() -> fence.track(new Handle(fence, file, options)));
  }

  private void setMode(Path path, Access present, int mode) throws IOException {
    if (mode != Access.UNSET && mode != present.mode()) {
      fence.call(
          () ->
              present.uid() == Access.UNSET
                  ? Files.setPosixFilePermissions(path, Attributes.permissionsOf(mode))
                  : Files.setAttribute(path, "unix:mode", mode));
    }
  }

  private boolean setOwner(Path path, String attribute, int wanted) throws IOException {
    try {
      fence.call(() -> Files.setAttribute(path, attribute, wanted));
      return true;
    } catch (FileSystemException e) {
      log.debug(
          "store {}: may not set {} of {}: {}", layout.store(), attribute, path, e.toString());
      return false;
    }
  }
}
