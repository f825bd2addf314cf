package io.txfiles;

import org.jspecify.annotations.Nullable;

/** The transaction ran past its timeout and has rolled back. */
public final class TransactionTimeoutException extends RolledBackException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public TransactionTimeoutException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
