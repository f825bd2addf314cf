package io.txfiles.xa;

import io.txfiles.DeadlockException;
import io.txfiles.Outcome;
import io.txfiles.RolledBackException;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.VersionConflictException;
import javax.transaction.xa.XAException;

/** Makes exceptions that have both a code and a message. */
final class XaErrors {
  private XaErrors() {}

  static XAException of(int code, String message) {
    var failure = new XAException(message);
    failure.errorCode = code;
    return failure;
  }

  static XAException of(int code, Exception cause) {
    XAException failure = of(code, String.valueOf(cause.getMessage()));
    failure.initCause(cause);
    return failure;
  }

  /** Asks the coordinator to try again. It would take {@code XAER_RMERR} for a rollback. */
  static XAException unavailable(Exception cause) {
    return of(XAException.XAER_RMFAIL, cause);
  }

  static XAException rolledBack(Exception cause) {
    if (cause instanceof DeadlockException) {
      return of(XAException.XA_RBDEADLOCK, cause);
    }
    if (cause instanceof VersionConflictException) {
      return of(XAException.XA_RBINTEGRITY, cause);
    }
    if (cause instanceof TransactionTimeoutException) {
      return of(XAException.XA_RBTIMEOUT, cause);
    }
    boolean storeFailed = !(cause instanceof RolledBackException);
    return of(storeFailed ? XAException.XA_RBOTHER : XAException.XA_RBROLLBACK, cause);
  }

  static XAException heuristic(String branch, Outcome outcome) {
    return outcome == Outcome.COMMIT
        ? of(XAException.XA_HEURCOM, branch + " was committed without its coordinator")
        : of(XAException.XA_HEURRB, branch + " was rolled back without its coordinator");
  }
}
