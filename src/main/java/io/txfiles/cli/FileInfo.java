package io.txfiles.cli;

import static java.nio.file.attribute.PosixFilePermission.GROUP_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.GROUP_READ;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.OWNER_READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_WRITE;

import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A file or folder, in a store or outside it.
 *
 * @param permissions null where the file system has none
 */
record FileInfo(BasicFileAttributes attributes, @Nullable Set<PosixFilePermission> permissions) {

  static FileInfo of(Path path, LinkOption... options) throws IOException {
    if (!path.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      return new FileInfo(Files.readAttributes(path, BasicFileAttributes.class, options), null);
    }
    PosixFileAttributes found = Files.readAttributes(path, PosixFileAttributes.class, options);
    return new FileInfo(found, found.permissions());
  }

  boolean isFolder() {
    return attributes.isDirectory();
  }

  boolean isFile() {
    return attributes.isRegularFile();
  }

  long size() {
    return attributes.size();
  }

  boolean isExecutableLike(FileInfo other) {
    return permissions == null
        || other.permissions == null
        || permissions.contains(OWNER_EXECUTE) == other.permissions.contains(OWNER_EXECUTE);
  }

  /**
   * Gives this file's executable bit to its copy in a store. A new copy is also closed to those
   * whom this file is closed to.
   */
  void passPermissionsTo(Transaction tx, String name, boolean isNew) throws IOException {
    if (permissions == null) {
      return;
    }
    Set<PosixFilePermission> before = tx.attributes(name).permissions();
    Set<PosixFilePermission> after = new HashSet<>(before);
    if (isNew) {
      after.retainAll(permissions);
      after.addAll(List.of(OWNER_READ, OWNER_WRITE));
    }
    if (!permissions.contains(OWNER_EXECUTE)) {
      after.removeAll(List.of(OWNER_EXECUTE, GROUP_EXECUTE, OTHERS_EXECUTE));
    } else if (after.add(OWNER_EXECUTE)) {
      if (after.contains(GROUP_READ) && permissions.contains(GROUP_EXECUTE)) {
        after.add(GROUP_EXECUTE);
      }
      if (after.contains(OTHERS_READ) && permissions.contains(OTHERS_EXECUTE)) {
        after.add(OTHERS_EXECUTE);
      }
    }
    if (!after.equals(before)) {
      tx.setPermissions(name, after);
    }
  }
}
