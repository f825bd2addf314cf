package io.txfiles.directory.tx;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.MARKED_ROLLBACK;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static io.txfiles.directory.disk.Calls.asSupplier;

import io.txfiles.DeadlockException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.StoreException;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.VersionConflictException;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.internal.Callbacks;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Threads;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A transaction's status, and the owner of its locks.
 *
 * <p>Calls run one at a time under the mutex, which a call keeps while it waits for a lock. Others
 * must be able to end the transaction all the same, so ending has two steps. {@link #doom} needs no
 * mutex: as nothing has touched the tree, changing the status and freeing the locks is the whole
 * rollback. Clearing up falls to whoever next lets go of the mutex. A call checks the status again
 * before it returns, so nothing that it read without its locks gets out.
 */
final class Lifecycle {
  private static final Logger log = LoggerFactory.getLogger(Lifecycle.class);

  private final Transactions transactions;
  private final String id;
  private final TransactionOptions options;
  private final Instant began;
  private final Callbacks callbacks;
  private final ReentrantLock mutex = new ReentrantLock();

  // Changed under this object's monitor, which is never held for long.
  private volatile TransactionStatus status = ACTIVE;
  private volatile @Nullable Throwable reason;
  private volatile boolean rollbackOnly;

  private volatile @Nullable Throwable failedWrite;
  private volatile Deadline deadline = Deadline.never();
  private volatile Workspace work;
  private volatile boolean cleared;
  private volatile boolean clearingFailed;

  Lifecycle(
      Transactions transactions,
      String id,
      TransactionOptions options,
      Instant began,
      Engine engine,
      Scratch scratch) {
    this.transactions = transactions;
    this.id = id;
    this.options = options;
    this.began = began;
    this.callbacks = new Callbacks(transactions.store());
    this.work = new Workspace(transactions, this, engine, scratch);
  }

  String id() {
    return id;
  }

  TransactionOptions options() {
    return options;
  }

  Instant began() {
    return began;
  }

  Callbacks callbacks() {
    return callbacks;
  }

  Workspace work() {
    return work;
  }

  /** Moves a prepared transaction over to the run that recovery has started. */
  void rebind(Engine engine, Scratch scratch) {
    work = new Workspace(transactions, this, engine, scratch);
  }

  TransactionStatus status() {
    TransactionStatus now = status;
    return now == ACTIVE && (rollbackOnly || failedWrite != null || isOverdue())
        ? MARKED_ROLLBACK
        : now;
  }

  boolean isActive() {
    return status == ACTIVE;
  }

  boolean hasEnded() {
    TransactionStatus now = status;
    return now == COMMITTED || now == ROLLED_BACK || now == UNKNOWN;
  }

  boolean isBusyOnThisThread() {
    return mutex.isHeldByCurrentThread();
  }

  void setTimeout(Duration timeout) {
    deadline = Deadline.after(timeout);
    if (options.isTimeoutSoft()) {
      transactions.locks().setSoftTimeout(this, timeout);
    } else {
      transactions.locks().setTimeout(this, timeout);
    }
  }

  synchronized void setRollbackOnly() {
    if (status != ACTIVE && status != ROLLED_BACK) {
      throw misuse();
    }
    rollbackOnly = true;
  }

  /** Notes a write that was lost, after which the transaction must not commit. */
  void spoil(Throwable failure) {
    Throwable first = failedWrite;
    setFailedWrite(first == null ? failure : first);
  }

  @Nullable Throwable failedWrite() {
    return failedWrite;
  }

  void setFailedWrite(@Nullable Throwable failure) {
    failedWrite = failure;
  }

  /** Runs under the mutex, whatever the status. */
  <T> T exclusively(IOSupplier<T> call) throws IOException {
    mutex.lock();
    try {
      return call.get();
    } finally {
      unlock();
    }
  }

  /** Runs a call that needs the transaction to be active. */
  <T> T operate(IOSupplier<T> call) throws IOException {
    mutex.lock();
    try {
      if (status != ACTIVE && reason == null) {
        throw misuse();
      }
      checkAlive();
      T result;
      try {
        result = call.get();
      } catch (IOException e) {
        if (!(e instanceof RolledBackException lost && doom(lost))) {
          checkAlive();
        }
        throw e;
      }
      checkAlive();
      return result;
    } finally {
      unlock();
    }
  }

  /** Runs a write to a stream, for which a transaction that has ended is an I/O error. */
  void stream(String name, IORunnable write) throws IOException {
    exclusively(
        () -> {
          if (status != ACTIVE && reason == null) {
            throw new StoreException(
                "the stream to \"" + name + "\" is closed: " + misuse().getMessage(), null);
          }
          return operate(asSupplier(write));
        });
  }

  void ifActive(IORunnable call) throws IOException {
    exclusively(() -> status == ACTIVE && operate(asSupplier(call)));
  }

  /** Fails an input stream if the store has rolled its transaction back, or must. */
  void checkReadable() throws IOException {
    if (status == ACTIVE || reason != null) {
      try {
        checkAlive();
      } finally {
        settle();
      }
    }
  }

  /** Throws if the transaction has rolled back, is overdue, or its store has failed. */
  void checkAlive() throws IOException {
    if (status == ACTIVE && isOverdue()) {
      doom(timeoutException());
    }
    if (status == ROLLED_BACK || status == UNKNOWN) {
      throw ending();
    }
    work.engine.health().check();
  }

  /** Throws, and rolls back, if the transaction may not commit. */
  void checkCommittable() throws IOException {
    Throwable failure = failedWrite;
    if (failure != null) {
      doom(
          new RolledBackException(
              rolledBack("a write had failed: " + failure.getMessage()), failure));
    } else if (rollbackOnly) {
      doom(new RolledBackException(rolledBack("it was marked rollback-only"), null));
    }
    checkAlive();
  }

  /** Leaves the active status for good: nobody else can end the transaction after this. */
  void seal(TransactionStatus next) throws IOException {
    while (!trySeal(next)) {
      checkCommittable();
    }
  }

  /**
   * Rolls back if the transaction is active, and returns whether it was.
   *
   * @param why the cause that later calls give, or null if the caller asked for this
   */
  boolean doom(@Nullable Throwable why) {
    synchronized (this) {
      if (status != ACTIVE) {
        return false;
      }
      reason = why;
      status = ROLLED_BACK;
    }
    work.overlay.withdraw();
    transactions.locks().releaseAll(this);
    if (mutex.isLocked() && !mutex.isHeldByCurrentThread()) {
      // A call may be just about to wait for a lock. An owner that is overdue waits for none.
      transactions.locks().setTimeout(this, Duration.ZERO);
      if (cleared) {
        transactions.locks().releaseAll(this);
      }
    }
    return true;
  }

  /**
   * Sets the status of a sealed transaction, whose mutex the caller holds. It takes no memory, so a
   * full heap cannot hide an outcome.
   */
  void become(TransactionStatus next, @Nullable Throwable why) {
    synchronized (this) {
      reason = why;
      status = next;
    }
    transactions.changed();
  }

  /** Rolls back an overdue transaction that is in another's way, unless it has begun to commit. */
  boolean evict() {
    if (doom(timeoutException())) {
      // Its callbacks must not run on the thread that is about to hold its locks.
      Threads.named("rollback", transactions.store()).newThread(this::settle).start();
    }
    boolean gone = status == ROLLED_BACK;
    if (gone) {
      // Another thread may have rolled it back, and not yet have hidden its changes.
      work.overlay.withdraw();
    }
    return gone;
  }

  /** Clears up after an ended transaction, unless a call under way will. */
  void settle() {
    if (hasEnded() && !cleared && !mutex.isHeldByCurrentThread() && mutex.tryLock()) {
      unlock();
    }
  }

  /** Clears up again if that was cut short, as by a full heap. Its caller may be gone. */
  void resumeClearing() {
    if (clearingFailed) {
      settle();
    }
  }

  TransactionTimeoutException timeoutException() {
    return new TransactionTimeoutException(
        rolledBack("it ran past its timeout of " + deadline.length().toMillis() + " ms"), null);
  }

  String rolledBack(String why) {
    return "store " + transactions.store() + ": " + this + " was rolled back: " + why;
  }

  IllegalStateException misuse() {
    String state = status.name().toLowerCase(Locale.ROOT).replace('_', ' ');
    return new IllegalStateException(
        "store " + transactions.store() + ": " + this + " is " + state);
  }

  /** Returns a new exception each time: one that is thrown twice cannot suppress itself. */
  StoreException ending() {
    Health health = work.engine.health();
    Throwable why = reason;
    if (status == UNKNOWN) {
      return health.refusal();
    }
    if (why == null) {
      return new RolledBackException(rolledBack("its caller asked for that"), null);
    }
    if (why instanceof RecoveryNeededException && health.cause() != null) {
      return transactions.needsRecovery()
          ? health.refusal()
          : new RolledBackException(
              rolledBack("the store had failed, and has been recovered"), why);
    }
    if (!(why instanceof RolledBackException)) {
      return new RolledBackException(rolledBack(why.toString()), why);
    }
    String message = String.valueOf(why.getMessage());
    if (why instanceof DeadlockException) {
      return new DeadlockException(message, why.getCause());
    }
    if (why instanceof VersionConflictException) {
      return new VersionConflictException(message, why.getCause());
    }
    return why instanceof TransactionTimeoutException
        ? new TransactionTimeoutException(message, why.getCause())
        : new RolledBackException(message, why.getCause());
  }

  @Override
  public String toString() {
    return "transaction " + id;
  }

  private synchronized boolean trySeal(TransactionStatus next) {
    boolean may = status() == ACTIVE;
    if (may) {
      status = next;
    }
    return may;
  }

  private boolean isOverdue() {
    return !options.isTimeoutSoft() && deadline.hasPassed();
  }

  private void unlock() {
    boolean last = hasEnded() && !cleared && mutex.getHoldCount() == 1;
    try {
      if (last) {
        clear();
      }
    } finally {
      mutex.unlock();
      if (last && clearingFailed) {
        transactions.changed();
      }
    }
    if (last) {
      callbacks.runAfter(status);
    } else {
      settle();
    }
  }

  private void clear() {
    cleared = true;
    try {
      work.overlay.withdraw();
      transactions.locks().releaseAll(this);
      if (status == UNKNOWN) {
        // The log may name them.
        work.scratch.releaseFiles();
      }
      try {
        work.discard();
      } catch (IOException | RuntimeException e) {
        log.warn("store {}: could not close a staged file of {}", transactions.store(), this, e);
      }
      transactions.ended(this);
    } catch (RuntimeException | Error e) {
      clearingFailed = true;
      cleared = false;
      throw e;
    }
  }
}
