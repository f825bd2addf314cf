package io.txfiles;

import org.jspecify.annotations.Nullable;

/** The transaction lost to another and has rolled back. Try the transaction again. */
public abstract class ConflictException extends RolledBackException {
  private static final long serialVersionUID = 1L;

  ConflictException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
