package io.txfiles.postgres;

import io.txfiles.DeadlockException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.VersionConflictException;
import io.txfiles.internal.Deadline;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** The exceptions that say why a transaction ended. */
record Endings(String store, String id) {

  RolledBackException rolledBack(String reason, @Nullable Throwable cause) {
    return new RolledBackException(subject() + " has rolled back: " + reason, cause);
  }

  TransactionTimeoutException timeout(Deadline deadline, @Nullable Throwable cause) {
    return new TransactionTimeoutException(
        "%s has rolled back: it ran past its timeout of %d ms"
            .formatted(subject(), deadline.length().toMillis()),
        cause);
  }

  RolledBackException failed(SQLException e) {
    // A deadlock's victim may get its cancel just after its wait has ended. The store's own locks
    // rule out the other two, but a trigger or an operator's statement may not.
    if (SqlErrors.is(e, SqlErrors.CANCELLED)
        || SqlErrors.is(e, SqlErrors.DEADLOCK)
        || SqlErrors.is(e, SqlErrors.SERIALIZATION_FAILURE)) {
      return new DeadlockException(subject() + " has rolled back: " + SqlErrors.describe(e), e);
    }
    return rolledBack(SqlErrors.describe(e), e);
  }

  DeadlockException deadlock(String name, String cycle, SQLException e) {
    return new DeadlockException(
        subject() + " has rolled back to end a deadlock over " + shown(name) + ": " + cycle, e);
  }

  RecoveryNeededException unknown(@Nullable SQLException e) {
    return new RecoveryNeededException(
        subject()
            + " has an unknown outcome, so look before you repeat it"
            + (e == null ? "" : ": " + SqlErrors.describe(e)),
        e);
  }

  IllegalStateException illegal(TransactionStatus status) {
    return new IllegalStateException(subject() + " is " + status);
  }

  String subject() {
    return "store " + store + ": transaction " + id;
  }

  static String shown(String name) {
    return name.isEmpty() ? "the root" : name;
  }

  /** Returns a fresh copy, as an exception that suppresses itself in a try block is an error. */
  static RolledBackException again(RolledBackException first) {
    String message = String.valueOf(first.getMessage());
    if (first instanceof DeadlockException) {
      return new DeadlockException(message, first.getCause());
    } else if (first instanceof VersionConflictException) {
      return new VersionConflictException(message, first.getCause());
    } else if (first instanceof TransactionTimeoutException) {
      return new TransactionTimeoutException(message, first.getCause());
    }
    return new RolledBackException(message, first.getCause());
  }
}
