package io.txfiles;

import org.jspecify.annotations.Nullable;

/** A file no longer has the version that the transaction relied on. */
public final class VersionConflictException extends ConflictException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public VersionConflictException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
