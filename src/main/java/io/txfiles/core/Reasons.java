package io.txfiles.core;

import io.txfiles.DeadlockException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.VersionConflictException;
import org.jspecify.annotations.Nullable;

/**
 * The exceptions that say why a transaction has ended. Each is new, as one that is thrown twice
 * cannot suppress itself.
 */
final class Reasons {
  private Reasons() {}

  /** A {@code why} of null means that the caller asked for the rollback. */
  static RolledBackException ofRollback(String subject, @Nullable Throwable why) {
    String start = subject + " was rolled back: ";
    if (why == null) {
      return new RolledBackException(start + "its caller asked for that", null);
    } else if (why instanceof RecoveryNeededException) {
      return new RolledBackException(start + "the store had failed", why);
    } else if (!(why instanceof RolledBackException)) {
      return new RolledBackException(start + why, why);
    }
    String message = String.valueOf(why.getMessage());
    if (why instanceof DeadlockException) {
      return new DeadlockException(message, why.getCause());
    } else if (why instanceof VersionConflictException) {
      return new VersionConflictException(message, why.getCause());
    } else if (why instanceof TransactionTimeoutException) {
      return new TransactionTimeoutException(message, why.getCause());
    }
    return new RolledBackException(message, why.getCause());
  }

  static RecoveryNeededException ofFailure(String subject, @Nullable Throwable why) {
    return why instanceof RecoveryNeededException
        ? new RecoveryNeededException(String.valueOf(why.getMessage()), why.getCause())
        : new RecoveryNeededException(
            subject + " has an unknown outcome, so look before you repeat it: " + why, why);
  }
}
