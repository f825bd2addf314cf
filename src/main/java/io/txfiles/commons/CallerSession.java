package io.txfiles.commons;

import static javax.transaction.Status.STATUS_ACTIVE;
import static javax.transaction.Status.STATUS_COMMITTED;
import static javax.transaction.Status.STATUS_COMMITTING;
import static javax.transaction.Status.STATUS_MARKED_ROLLBACK;
import static javax.transaction.Status.STATUS_PREPARED;
import static javax.transaction.Status.STATUS_PREPARING;
import static javax.transaction.Status.STATUS_ROLLING_BACK;
import static javax.transaction.Status.STATUS_UNKNOWN;
import static org.apache.commons.transaction.file.ResourceManager.PREPARE_FAILURE;
import static org.apache.commons.transaction.file.ResourceManager.PREPARE_SUCCESS;
import static org.apache.commons.transaction.file.ResourceManager.PREPARE_SUCCESS_READONLY;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_ISOLATION_LEVEL_UNSUPPORTED;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_MARKED_FOR_ROLLBACK;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_TX_INACTIVE;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.Isolation;
import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.util.LoggerFacade;
import org.jspecify.annotations.Nullable;

/**
 * One transaction as its caller sees it. The store's transaction begins at the first operation, so
 * that the level can be set until then. One that the store has rolled back looks marked for
 * rollback, as the caller still has to end it.
 */
final class CallerSession {
  static final Isolation DEFAULT_LEVEL = Isolation.REPEATABLE_READ;

  final Object id;
  final SharedEngine engine;
  final Errors errors;
  final OpenStreams streams;

  /** The folders in which it has deleted something. */
  final Set<String> thinned = ConcurrentHashMap.newKeySet();

  private final LoggerFacade logger;
  private final long startNanos = System.nanoTime();

  /** Never held during a wait for a resource. */
  private final ReentrantLock lock = new ReentrantLock();

  // Written under the lock.
  private volatile @Nullable Transaction tx;
  private volatile Isolation isolation = DEFAULT_LEVEL;
  private volatile long timeoutMillis;
  private volatile boolean marked;
  private volatile boolean votedReadOnly;

  @GuardedBy("lock")
  private boolean ended;

  CallerSession(
      Object id, SharedEngine engine, Errors errors, LoggerFacade logger, long timeoutMillis) {
    this.id = id;
    this.engine = engine;
    this.errors = errors;
    this.logger = logger;
    this.streams = new OpenStreams(logger);
    this.timeoutMillis = timeoutMillis;
  }

  /** Takes up a transaction that another manager or an earlier run has prepared. */
  CallerSession resume(Transaction prepared) {
    tx = prepared;
    return this;
  }

  int state() {
    return switch (status()) {
      case ACTIVE -> STATUS_ACTIVE;
      case MARKED_ROLLBACK, ROLLED_BACK -> STATUS_MARKED_ROLLBACK;
      case PREPARING -> STATUS_PREPARING;
      case PREPARED -> STATUS_PREPARED;
      case COMMITTING -> STATUS_COMMITTING;
      case COMMITTED -> votedReadOnly ? STATUS_PREPARED : STATUS_COMMITTED;
      case ROLLING_BACK -> STATUS_ROLLING_BACK;
      case UNKNOWN -> STATUS_UNKNOWN;
    };
  }

  TransactionStatus status() {
    Transaction begun = tx;
    if (marked) {
      return TransactionStatus.ROLLED_BACK;
    }
    return begun == null ? TransactionStatus.ACTIVE : begun.status();
  }

  Isolation isolation() {
    return isolation;
  }

  void setIsolation(Isolation level) throws ResourceManagerException {
    lock.lock();
    try {
      if (tx != null && level != isolation) {
        throw errors.refusal(
            ERR_ISOLATION_LEVEL_UNSUPPORTED,
            id,
            "the isolation level cannot change after the first operation");
      }
      isolation = level;
    } finally {
      lock.unlock();
    }
  }

  long timeoutMillis() {
    return timeoutMillis;
  }

  void setTimeout(long millis) throws IOException {
    lock.lock();
    try {
      timeoutMillis = millis;
      Transaction begun = tx;
      if (begun != null && begun.status() == TransactionStatus.ACTIVE) {
        begun.setTimeout(untilOverdue());
      }
    } finally {
      lock.unlock();
    }
  }

  /** Returns the store's transaction, for an operation on a resource. */
  Transaction active() throws IOException, ResourceManagerException {
    lock.lock();
    try {
      if (ended || state() != STATUS_ACTIVE) {
        throw notActive();
      }
      Transaction begun = tx;
      if (begun == null) {
        begun =
            engine.begin(
                TransactionOptions.defaults()
                    .withId(id.toString())
                    .withIsolation(isolation)
                    .withSoftTimeout(untilOverdue()));
        tx = begun;
      }
      return begun;
    } finally {
      lock.unlock();
    }
  }

  /** Rolls back at once: 1.2 frees the locks here, and a restart would not know of a mere mark. */
  void markForRollback() throws IOException {
    rollback();
    marked = true;
  }

  int prepare() throws IOException, ResourceManagerException {
    lock.lock();
    try {
      if (state() != STATUS_ACTIVE) {
        markForRollback();
        return PREPARE_FAILURE;
      }
      votedReadOnly = active().prepare() == Vote.READ_ONLY;
      streams.closeAll();
      // Programs test for PREPARE_SUCCESS after a write, even one that a delete has cancelled.
      return votedReadOnly && thinned.isEmpty() ? PREPARE_SUCCESS_READONLY : PREPARE_SUCCESS;
    } catch (RolledBackException e) {
      logger.logWarning("transaction " + id + " could not be prepared", e);
      return PREPARE_FAILURE;
    } finally {
      lock.unlock();
    }
  }

  void commit() throws IOException, ResourceManagerException {
    lock.lock();
    try {
      if (marked || (ended && status() != TransactionStatus.COMMITTED)) {
        throw notActive();
      }
      Transaction begun = tx;
      if (begun != null) {
        Waits.tolerate(begun::commit, logger::logWarning);
      }
      ended = true;
    } finally {
      lock.unlock();
    }
    streams.closeAll();
  }

  void rollback() throws IOException {
    end(true);
  }

  /** Rolls back, unless it is prepared: then it is left for another manager to finish. */
  void abandon() throws IOException {
    end(false);
  }

  private void end(boolean evenIfPrepared) throws IOException {
    Transaction waiting = tx;
    if (waiting != null && waiting.status() == TransactionStatus.ACTIVE) {
      // Ends a wait for a resource, behind which another call may be holding our lock.
      waiting.close();
    }
    lock.lock();
    try {
      Transaction begun = tx;
      if (begun != null) {
        if (evenIfPrepared) {
          begun.rollback();
        }
        begun.close();
        engine.inUse().remove(begun);
      }
      ended = true;
    } finally {
      lock.unlock();
      streams.closeAll();
    }
  }

  private ResourceManagerException notActive() {
    if (marked) {
      return errors.refusal(ERR_MARKED_FOR_ROLLBACK, id, "the transaction is marked for rollback");
    }
    if (state() == STATUS_MARKED_ROLLBACK) {
      return errors.refusal(
          ERR_MARKED_FOR_ROLLBACK,
          id,
          "the transaction can only be rolled back: it was overdue and in another's way, or a"
              + " deadlock's victim, or a write failed, or the store was reset");
    }
    return errors.refusal(ERR_TX_INACTIVE, id, "the transaction is prepared or has ended");
  }

  private Duration untilOverdue() {
    if (timeoutMillis <= 0) {
      return SharedEngine.FOREVER;
    }
    Duration left = Duration.ofMillis(timeoutMillis).minusNanos(System.nanoTime() - startNanos);
    return left.isNegative() || left.isZero() ? Duration.ofNanos(1) : left;
  }
}
