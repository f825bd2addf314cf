package io.txfiles.directory.disk;

import io.txfiles.ResourceAttributes;
import io.txfiles.internal.Attributes.Kind;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What is on disk under one name. A quick look leaves {@code access}, {@code links}, {@code device}
 * and {@code inode} at their defaults.
 *
 * @param modified nanoseconds since 1970
 * @param inode a number that the file keeps through a restart, or 0
 * @param identity what tells the file from all others for now
 */
public record Stat(
    Kind kind,
    long size,
    long modified,
    Access access,
    int links,
    long device,
    long inode,
    @Nullable Object identity) {

  /** Returns what a name that is yet to be published will stand for. */
  public static Stat planned(Kind kind, long size, long modified, Access access) {
    return new Stat(kind, size, modified, access, 1, 0, 0, null);
  }

  /** Returns whether another look has found the same file, as far as that can be told. */
  public boolean isSameFile(@Nullable Stat other) {
    return other != null && kind == other.kind && Objects.equals(identity, other.identity);
  }

  public static boolean isFolder(@Nullable Stat stat) {
    return stat != null && stat.kind == Kind.FOLDER;
  }

  /**
   * A file's version is its modification time. Reproducible builds set that to 0, so 0 is moved.
   */
  public static long version(@Nullable Stat stat) {
    if (stat == null || stat.kind != Kind.FILE) {
      return ResourceAttributes.NO_VERSION;
    }
    return stat.modified == ResourceAttributes.NO_VERSION ? -1 : stat.modified;
  }
}
