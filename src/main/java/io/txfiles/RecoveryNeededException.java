package io.txfiles;

import org.jspecify.annotations.Nullable;

/**
 * The store serves nothing until {@link Store#recover} succeeds. A commit that throws this is whole
 * or absent afterwards, so look before you repeat it. The exception is {@link
 * PublishDelayedException}.
 */
public class RecoveryNeededException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public RecoveryNeededException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
