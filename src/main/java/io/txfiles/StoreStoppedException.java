package io.txfiles;

import org.jspecify.annotations.Nullable;

/** The store is stopping or has stopped. */
public final class StoreStoppedException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public StoreStoppedException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
