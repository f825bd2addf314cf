package io.txfiles;

import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Set;

/**
 * What a transaction saw of a file, folder or link. Do not implement this interface: later releases
 * may add methods.
 */
public interface ResourceAttributes extends BasicFileAttributes {
  /** The version of a folder, of an absent name, and of a file with uncommitted changes. */
  long NO_VERSION = 0;

  /**
   * Returns a number that changes with each commit that changes this file, and never comes back
   * under this name. Compare it for equality only, as an ETag.
   */
  long version();

  /** Returns the permissions. A store that keeps none gives {@code rw-r--r--} for a file. */
  Set<PosixFilePermission> permissions();
}
