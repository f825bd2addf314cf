package io.txfiles.nio;

import static java.nio.file.attribute.PosixFilePermission.GROUP_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.GROUP_READ;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.OWNER_READ;
import static java.nio.file.attribute.PosixFilePermission.OWNER_WRITE;
import static java.util.Objects.requireNonNull;

import java.nio.file.AccessMode;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** POSIX permissions as callers give them. */
final class Permissions {
  private Permissions() {}

  /** Returns the permissions among the attributes for a new file, which may have no others. */
  static @Nullable Set<PosixFilePermission> initial(FileAttribute<?>... attributes) {
    Set<PosixFilePermission> permissions = null;
    for (FileAttribute<?> attribute : attributes) {
      String name = attribute.name();
      if (!name.equals("posix:permissions") && !name.equals("unix:permissions")) {
        throw new UnsupportedOperationException(name + " cannot be set on creation");
      }
      permissions = of(attribute.value());
    }
    return permissions;
  }

  static Set<PosixFilePermission> of(Object value) {
    Set<PosixFilePermission> permissions = EnumSet.noneOf(PosixFilePermission.class);
    for (Object permission : (Set<?>) value) {
      permissions.add((PosixFilePermission) requireNonNull(permission));
    }
    return permissions;
  }

  /** Applies the umask, which shows in the permissions that a new file was given. */
  static Set<PosixFilePermission> masked(
      Set<PosixFilePermission> wanted, Set<PosixFilePermission> ofNewFile) {
    Set<PosixFilePermission> allowed = EnumSet.of(OWNER_EXECUTE);
    allowed.addAll(ofNewFile);
    if (allowed.contains(GROUP_READ)) {
      allowed.add(GROUP_EXECUTE);
    }
    if (allowed.contains(OTHERS_READ)) {
      allowed.add(OTHERS_EXECUTE);
    }
    allowed.retainAll(wanted);
    return allowed;
  }

  static PosixFilePermission ofOwner(AccessMode mode) {
    return switch (mode) {
      case READ -> OWNER_READ;
      case WRITE -> OWNER_WRITE;
      case EXECUTE -> OWNER_EXECUTE;
    };
  }
}
