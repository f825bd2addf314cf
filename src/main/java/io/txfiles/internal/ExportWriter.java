package io.txfiles.internal;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.ResourceAttributes;
import io.txfiles.StoreException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.commons.io.function.IOSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes an export's files, folders and links, with as much as their file system can keep. */
final class ExportWriter {
  private static final Logger log = LoggerFactory.getLogger(ExportWriter.class);

  /** The JDK gives no error number, so "cannot" is told from "failed" by its words. */
  private static final Pattern NO_FOLDER_SYNC =
      Pattern.compile("(?i)invalid argument|not supported|not a regular file|is a directory");

  private final String store;
  private final boolean keepsPermissions;
  private final boolean syncsFolders;

  private ExportWriter(String store, boolean keepsPermissions, boolean syncsFolders) {
    this.store = store;
    this.keepsPermissions = keepsPermissions;
    this.syncsFolders = syncsFolders;
  }

  /**
   * Finds out what the file system can do, and says what it cannot. It syncs {@code folder}.
   *
   * @param file one of ours in that folder, whose permissions do not matter
   */
  static ExportWriter probe(String store, Path folder, Path file) throws IOException {
    boolean permissions = hasPermissions(file) && keepsPermissions(file);
    if (hasPermissions(file) && !permissions) {
      log.warn("store {}: the export keeps no permissions, as its file system has none", store);
    }
    return new ExportWriter(store, permissions, trySyncing(store, folder));
  }

  static boolean hasPermissions(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  /** Creates a file that only we can open, until it is stamped. */
  FileChannel createFile(Path path) throws IOException {
    return create(path, () -> FileChannel.open(path, Set.of(CREATE_NEW, WRITE), ours(0600)));
  }

  /** Gives a file its time and permissions. We can still open it, until it is finished. */
  void stamp(Path file, ResourceAttributes like) throws IOException {
    FileTime time = like.lastModifiedTime();
    // Giving the access time too saves the JDK a call to read it.
    Files.getFileAttributeView(file, BasicFileAttributeView.class).setTimes(time, time, null);
    setPermissions(file, whileUnfinished(like));
  }

  /** Lets whoever can read a folder read a file that the export adds to it. */
  void shareLikeFolder(Path file, ResourceAttributes folder) throws IOException {
    Set<PosixFilePermission> permissions = PosixFilePermissions.fromString("rw-r--r--");
    permissions.retainAll(whileUnfinished(folder));
    setPermissions(file, permissions);
  }

  /** Creates a folder that we can fill, until it is finished. */
  void createFolder(Path path, ResourceAttributes like) throws IOException {
    create(path, () -> Files.createDirectory(path, ours(0700)));
    setPermissions(path, whileUnfinished(like));
  }

  /** Gives a file or folder its exact permissions, and syncs it. */
  void finish(Path path, ResourceAttributes like) throws IOException {
    boolean folder = like.isDirectory();
    // Opened first, as those permissions may not let us.
    try (FileChannel channel =
        folder && !syncsFolders ? null : FileChannel.open(path, folder ? READ : WRITE)) {
      if (!like.permissions().equals(whileUnfinished(like))) {
        setPermissions(path, like.permissions());
      }
      if (channel != null) {
        channel.force(true);
      }
    }
  }

  void syncFolder(Path folder) throws IOException {
    if (syncsFolders) {
      sync(folder);
    }
  }

  /** Creates a symbolic link, or says that it is left out where there can be none. */
  void createLink(Path path, String name, String target) throws IOException {
    try {
      Files.createSymbolicLink(path, Utf8Paths.parse(path, target));
    } catch (FileSystemException | UnsupportedOperationException e) {
      if (StoreException.isDiskFull(e) || !refusesLinks(path)) {
        throw e;
      }
      log.warn(
          "store {}: the export leaves out {}, a link to {}, as its file system has no links: {}",
          store,
          name,
          target,
          e.toString());
    }
  }

  /** It is a refusal, and no passing failure, if the plainest link fails where a file works. */
  private boolean refusesLinks(Path path) throws IOException {
    try {
      Files.createSymbolicLink(path, path.getFileSystem().getPath("a"));
      return false;
    } catch (FileSystemException | UnsupportedOperationException again) {
      createFile(path).close();
      Files.delete(path);
      return true;
    }
  }

  private <T> T create(Path path, IOSupplier<T> creation) throws IOException {
    try {
      return creation.get();
    } catch (FileAlreadyExistsException e) {
      throw refused(path, "its file system takes this name for another one", e);
    } catch (NoSuchFileException e) {
      // This is how exFAT answers a colon.
      throw refused(path, "its file system refuses this name, or its folder has gone", e);
    }
  }

  private FileSystemException refused(Path path, String why, IOException cause) {
    var failure =
        new FileSystemException(
            path.toString(), null, "the export of store " + store + " failed, as " + why);
    failure.initCause(cause);
    return failure;
  }

  private FileAttribute<?>[] ours(int mode) {
    return keepsPermissions
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(Attributes.permissionsOf(mode))
        }
        : new FileAttribute<?>[0];
  }

  private static Set<PosixFilePermission> whileUnfinished(ResourceAttributes like) {
    int needed = like.isDirectory() ? 0700 : 0600;
    return Attributes.permissionsOf(Attributes.modeOf(like.permissions()) | needed);
  }

  private void setPermissions(Path path, Set<PosixFilePermission> permissions) throws IOException {
    if (keepsPermissions) {
      Files.setPosixFilePermissions(path, permissions);
    }
  }

  /** Some file systems refuse a change of permissions, and others ignore it. */
  private static boolean keepsPermissions(Path file) throws IOException {
    var other =
        Attributes.permissionsOf(Attributes.modeOf(Files.getPosixFilePermissions(file)) ^ 0100);
    try {
      Files.setPosixFilePermissions(file, other);
    } catch (FileSystemException first) {
      if (StoreException.isDiskFull(first)) {
        throw first;
      }
      // It is a refusal, and no passing failure, if it comes again.
      try {
        Files.setPosixFilePermissions(file, other);
      } catch (FileSystemException second) {
        log.debug("the permissions of {} cannot be set", file, second);
        return false;
      }
    }
    return Files.getPosixFilePermissions(file).equals(other);
  }

  private static boolean trySyncing(String store, Path folder) throws IOException {
    try {
      sync(folder);
      return true;
    } catch (IOException | UnsupportedOperationException e) {
      String reason = e instanceof FileSystemException f ? f.getReason() : e.getMessage();
      boolean windows = !folder.getFileSystem().getSeparator().equals("/");
      if (!(e instanceof UnsupportedOperationException
          || (windows && e instanceof AccessDeniedException)
          || NO_FOLDER_SYNC.matcher(String.valueOf(reason)).find())) {
        throw e;
      }
      // Other providers are mostly in memory, where this is no cause for alarm.
      boolean real = folder.getFileSystem().equals(FileSystems.getDefault());
      (real ? log.atWarn() : log.atDebug())
          .log(
              "store {}: the export's folders cannot be synced ({}), so whether its names survive"
                  + " a power cut is up to the file system",
              store,
              e.toString());
      return false;
    }
  }

  private static void sync(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder, READ)) {
      channel.force(true);
    }
  }
}
