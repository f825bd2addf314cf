package io.txfiles.directory.log;

import java.nio.file.Path;
import java.util.List;

/** One commit in the log. */
public sealed interface Entry {
  /** The modification time, in nanoseconds, and so the version, of each file that it changes. */
  long stamp();

  /** A commit that carries its changes. */
  record Inline(long stamp, List<Change> changes) implements Entry {}

  /** The commit of a large or prepared transaction, whose changes are in a {@link Manifest}. */
  record Staged(long stamp, Path manifest, boolean byOperator) implements Entry {}
}
