package io.txfiles;

import org.jspecify.annotations.Nullable;

/**
 * Changes are committed, but the file system has refused to put some of them in the directory.
 * Nothing is lost, and the commit must not be repeated: transactions see it, and the store serves
 * on and keeps trying. Mend the cause that the message gives, or commit another change to that
 * name. {@link Store#recover} tries again at once, and throws this for as long as anything waits.
 */
public final class PublishDelayedException extends RecoveryNeededException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception with a message and what led to it. */
  public PublishDelayedException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
