package io.txfiles;

import org.jspecify.annotations.Nullable;

/** The store is open elsewhere. The message gives the owner's process id and host. */
public final class StoreInUseException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public StoreInUseException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
