package io.txfiles.directory.disk;

import io.txfiles.ResourceAttributes;
import io.txfiles.internal.Attributes.Kind;
import org.jspecify.annotations.Nullable;

/**
 * What is on disk under one name. A quick look leaves {@code access}, {@code links} and {@code
 * device} at their defaults.
 *
 * @param modified nanoseconds since 1970
 */
public record Stat(
    Kind kind,
    long size,
    long modified,
    Access access,
    int links,
    long device,
    @Nullable Object identity) {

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
