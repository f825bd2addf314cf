package io.txfiles;

import org.jspecify.annotations.Nullable;

/** A running or prepared transaction already has the id that the caller chose. */
public final class DuplicateTransactionException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public DuplicateTransactionException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
