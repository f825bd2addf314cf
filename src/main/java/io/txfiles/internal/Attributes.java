package io.txfiles.internal;

import io.txfiles.ResourceAttributes;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Instant;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A resource's attributes, with its permissions as the bits of a Unix mode. */
public record Attributes(Kind kind, long size, FileTime lastModifiedTime, long version, int mode)
    implements ResourceAttributes {
  public static final int FILE_MODE = 0644;
  public static final int FOLDER_MODE = 0755;

  private static final PosixFilePermission[] FROM_HIGHEST_BIT = PosixFilePermission.values();

  /** What a name can stand for. */
  public enum Kind {
    FILE,
    FOLDER,
    LINK,
    OTHER
  }

  /** Returns these attributes as those of a change that is yet to be committed. */
  public Attributes uncommitted(Instant time) {
    return new Attributes(kind, size, FileTime.from(time), NO_VERSION, mode);
  }

  public static int modeOf(Set<PosixFilePermission> permissions) {
    int mode = 0;
    for (PosixFilePermission permission : FROM_HIGHEST_BIT) {
      mode = mode << 1 | (permissions.contains(permission) ? 1 : 0);
    }
    return mode;
  }

  public static Set<PosixFilePermission> permissionsOf(int mode) {
    Set<PosixFilePermission> permissions = EnumSet.noneOf(PosixFilePermission.class);
    for (int i = 0; i < FROM_HIGHEST_BIT.length; i++) {
      if ((mode & (0400 >> i)) != 0) {
        permissions.add(FROM_HIGHEST_BIT[i]);
      }
    }
    return permissions;
  }

  @Override
  public Set<PosixFilePermission> permissions() {
    return permissionsOf(mode);
  }

  @Override
  public FileTime lastAccessTime() {
    return lastModifiedTime;
  }

  @Override
  public FileTime creationTime() {
    return lastModifiedTime;
  }

  @Override
  public boolean isRegularFile() {
    return kind == Kind.FILE;
  }

  @Override
  public boolean isDirectory() {
    return kind == Kind.FOLDER;
  }

  @Override
  public boolean isSymbolicLink() {
    return kind == Kind.LINK;
  }

  @Override
  public boolean isOther() {
    return kind == Kind.OTHER;
  }

  @Override
  public @Nullable Object fileKey() {
    return null;
  }
}
