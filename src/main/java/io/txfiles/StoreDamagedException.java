package io.txfiles;

import org.jspecify.annotations.Nullable;

/** The store's own files are damaged, or in a newer format. Nothing was changed. */
public final class StoreDamagedException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public StoreDamagedException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
