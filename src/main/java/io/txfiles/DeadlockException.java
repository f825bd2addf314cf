package io.txfiles;

import org.jspecify.annotations.Nullable;

/** The transaction was the victim of a deadlock. The message shows the cycle. */
public final class DeadlockException extends ConflictException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public DeadlockException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
