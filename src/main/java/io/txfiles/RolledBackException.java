package io.txfiles;

import org.jspecify.annotations.Nullable;

/** The transaction has rolled back, and none of its changes happened. */
public class RolledBackException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public RolledBackException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
