package io.txfiles.core;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.MARKED_ROLLBACK;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.ROLLING_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static io.txfiles.internal.Calls.asSupplier;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.StoreException;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Threads;
import java.io.IOException;
import java.time.Instant;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's status, and whose turn it is to use it.
 *
 * <p>Calls run one at a time under the mutex, which a call keeps while it waits for a lock. Others
 * must be able to end the transaction all the same, so ending has two steps. {@link #abort} needs
 * no mutex: as nothing has been committed, changing the status is the whole rollback. Clearing up
 * falls to whoever next lets go of the mutex. A call checks the status again before it returns, so
 * nothing that it read without its locks gets out.
 */
public final class Lifecycle {
  private final Host host;
  private final String id;
  private final TransactionOptions options;
  private final Instant began;
  private final long serial;
  private final Callbacks callbacks;
  private final ReentrantLock mutex = new ReentrantLock();

  // Changed under this object's monitor, which is never held for long.
  private volatile TransactionStatus status = ACTIVE;
  private volatile @Nullable Throwable reason;
  private volatile boolean rollbackOnly;

  private volatile @Nullable Throwable failedWrite;
  private volatile Deadline deadline = Deadline.never();
  private volatile @Nullable Hold hold;
  private volatile Runnable whenReleased = () -> {};
  private volatile Runnable whenDone = () -> {};
  private volatile boolean cleared;
  private volatile boolean released;
  private volatile boolean background;
  private volatile boolean handedOver;
  private volatile @Nullable Thread callingBack;
  private volatile boolean clearingFailed;

  Lifecycle(Host host, String id, TransactionOptions options, Instant began, long serial) {
    this.host = host;
    this.id = id;
    this.options = options;
    this.began = began;
    this.serial = serial;
    this.callbacks = new Callbacks(host.store);
  }

  public String store() {
    return host.store;
  }

  public String id() {
    return id;
  }

  public TransactionOptions options() {
    return options;
  }

  public Instant began() {
    return began;
  }

  /** Returns its place among the transactions of this store. */
  public long serial() {
    return serial;
  }

  public Deadline deadline() {
    return deadline;
  }

  /** Returns the status without waiting, or asking the store. */
  public TransactionStatus status() {
    TransactionStatus now = status;
    boolean barred = rollbackOnly || failedWrite != null;
    return now == ACTIVE && (barred || isOverdue()) ? MARKED_ROLLBACK : now;
  }

  /** Returns whether it has neither rolled back nor begun to commit or prepare. */
  public boolean isActive() {
    return status == ACTIVE;
  }

  /** Returns whether a call is under way on another thread. */
  public boolean isBusyElsewhere() {
    return mutex.isLocked() && !mutex.isHeldByCurrentThread();
  }

  /** Returns whether its hold has been released, or is being so. */
  public boolean isCleared() {
    return cleared;
  }

  /** Returns whether a wait for a lock should end. */
  public boolean mustStopWaiting() {
    return status == ROLLED_BACK || isOverdue();
  }

  /** Throws if the transaction has rolled back or is overdue. */
  public void checkRunning() throws StoreException {
    if (status == ACTIVE && isOverdue()) {
      abort(timeout(null));
    }
    if (status == ROLLED_BACK || status == UNKNOWN) {
      throw ending();
    }
  }

  /** Throws as {@link #checkRunning} does, and if the store has failed or has ended it. */
  public void checkAlive() throws IOException {
    checkRunning();
    try {
      hold().check();
    } catch (RolledBackException e) {
      abort(e);
      throw ending();
    }
  }

  /** Fails a stream that needs no mutex, if the store has rolled its transaction back, or must. */
  public void checkReadable() throws IOException {
    if (status == ACTIVE || reason != null) {
      try {
        checkAlive();
      } finally {
        clearUp();
      }
    }
  }

  /** Runs a call of a stream, for which a transaction that has ended is an I/O error. */
  public <T> T stream(String name, IOSupplier<T> call) throws IOException {
    return exclusively(
        () -> {
          if (status != ACTIVE && reason == null) {
            throw new StoreException(
                "the stream to \"" + name + "\" is closed: " + misuse().getMessage(), null);
          }
          return operate(call);
        });
  }

  public void ifActive(IORunnable call) throws IOException {
    exclusively(() -> status == ACTIVE && operate(asSupplier(call)));
  }

  /**
   * Rolls back if the transaction is active, and returns whether it was. It does not block.
   *
   * @param why the cause that later calls give, or null if the caller asked for this
   */
  public boolean abort(@Nullable Throwable why) {
    synchronized (this) {
      if (status != ACTIVE) {
        return false;
      }
      reason = why;
      status = ROLLED_BACK;
    }
    hold().interrupt();
    return true;
  }

  /** Releases the hold of an ended transaction and runs its callbacks, unless a call will. */
  public void clearUp() {
    if (hasEnded() && !cleared && !mutex.isHeldByCurrentThread() && mutex.tryLock()) {
      unlock();
    }
  }

  /** Ends the transaction if it has run past a hard timeout. A timer calls this. */
  public void endIfOverdue() {
    if (isOverdue() && abort(timeout(null))) {
      clearUpAside(Runnable::run);
    }
  }

  /** Has an executor {@link #clearUp}, or a new thread if there are callbacks, which may block. */
  void clearUpAside(Executor cleaner) {
    if (hasEnded() && !cleared && (!handedOver || clearingFailed) && !mutex.isLocked()) {
      handedOver = true;
      if (callbacks.anyAfter()) {
        Threads.forApplication("callbacks", store()).newThread(this::clearUp).start();
      } else {
        cleaner.execute(this::clearUp);
      }
    }
  }

  public TransactionTimeoutException timeout(@Nullable Throwable cause) {
    return new TransactionTimeoutException(
        rolledBack("it ran past its timeout of " + deadline.length().toMillis() + " ms"), cause);
  }

  /** Words the reason for a rollback. */
  public String rolledBack(String why) {
    return subject() + " was rolled back: " + why;
  }

  /** Returns how a message about it starts. */
  public String subject() {
    return "store " + store() + ": " + this;
  }

  @Override
  public String toString() {
    return "transaction " + id;
  }

  Hold hold() {
    return requireNonNull(hold);
  }

  void setHold(Hold next) {
    hold = next;
  }

  /**
   * Sets the last steps of clearing up.
   *
   * @param released comes before the callbacks, and may be repeated
   * @param done comes after them
   */
  void whenEnded(Runnable released, Runnable done) {
    whenReleased = released;
    whenDone = done;
  }

  /** Says whether it is a job of our own, for which no stop waits. */
  void setBackground(boolean is) {
    background = is;
  }

  boolean isBackground() {
    return background;
  }

  /** Returns whether it holds nothing any more. Its callbacks may still be running. */
  boolean isReleased() {
    return released;
  }

  boolean hasTimedOut() {
    return reason instanceof TransactionTimeoutException;
  }

  /** Returns whether callbacks are yet to hear of its end, or are running. */
  boolean hasCallbacks() {
    return callbacks.anyAfter() || callingBack != null;
  }

  boolean isCallingBackOnThisThread() {
    return Thread.currentThread().equals(callingBack);
  }

  void setDeadline(Deadline next) {
    deadline = next;
  }

  Callbacks callbacks() {
    return callbacks;
  }

  boolean hasEnded() {
    TransactionStatus now = status;
    return now == COMMITTED || now == ROLLED_BACK || now == UNKNOWN;
  }

  /** Returns whether the caller is inside one of its calls or callbacks. */
  boolean isOnThisThread() {
    return mutex.isHeldByCurrentThread() || isCallingBackOnThisThread();
  }

  /** Finds out whether a waiter, perhaps on another node, has enforced a soft timeout. */
  void lookForEviction() {
    if (status == ACTIVE && options.isTimeoutSoft() && deadline.hasPassed() && mutex.tryLock()) {
      try {
        hold().check();
      } catch (IOException e) {
        abort(e);
      } finally {
        unlock();
      }
    }
  }

  synchronized void setRollbackOnly() {
    if (status != ACTIVE && status != ROLLING_BACK && status != ROLLED_BACK) {
      throw misuse();
    }
    rollbackOnly = true;
  }

  /** Notes a write that was lost, after which the transaction must not commit. */
  void noteFailedWrite(Throwable failure) {
    failedWrite = requireNonNullElse(failedWrite, failure);
  }

  @Nullable Throwable failedWrite() {
    return failedWrite;
  }

  void setFailedWrite(@Nullable Throwable failure) {
    failedWrite = failure;
  }

  /** Returns why the transaction can only roll back, or has. */
  Optional<RolledBackException> rollbackReason() {
    Throwable failure = failedWrite;
    TransactionStatus now = status;
    if (now != ACTIVE) {
      return now == ROLLED_BACK
          ? Optional.of(Reasons.ofRollback(subject(), reason))
          : Optional.empty();
    } else if (failure != null) {
      String why = rolledBack("a write had failed: " + failure.getMessage());
      return Optional.of(new RolledBackException(why, failure));
    } else if (rollbackOnly) {
      return Optional.of(new RolledBackException(rolledBack("it was marked rollback-only"), null));
    }
    return isOverdue() ? Optional.of(timeout(null)) : Optional.empty();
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
        if (!(e instanceof RolledBackException lost && abort(lost))) {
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

  /** Throws, and rolls back, if the transaction may not commit. */
  void checkCommittable() throws IOException {
    rollbackReason().ifPresent(this::abort);
    checkAlive();
  }

  /** Leaves the active status for good: nobody else can end the transaction after this. */
  void enter(TransactionStatus phase) throws IOException {
    while (!tryEnter(phase)) {
      checkCommittable();
    }
  }

  /**
   * Sets the status of a transaction that is past active, and whose mutex the caller holds. It
   * takes no memory, so a full heap cannot hide an outcome.
   */
  void setStatus(TransactionStatus next, @Nullable Throwable why) {
    synchronized (this) {
      reason = why;
      status = next;
    }
    host.watchers.wake();
  }

  /** Clears up again if that was cut short, as by a full heap. Its caller may be gone. */
  void resumeClearing() {
    if (clearingFailed) {
      clearUp();
    }
  }

  IllegalStateException misuse() {
    String state = status.name().toLowerCase(Locale.ROOT).replace('_', ' ');
    return new IllegalStateException(subject() + " is " + state);
  }

  /** Returns the exception of a transaction that has rolled back, or whose outcome is unknown. */
  StoreException ending() {
    Throwable why = reason;
    return status == UNKNOWN || (why instanceof RecoveryNeededException && host.needsRecovery())
        ? Reasons.ofFailure(subject(), why)
        : Reasons.ofRollback(subject(), why);
  }

  private synchronized boolean tryEnter(TransactionStatus phase) {
    boolean may = status() == ACTIVE;
    if (may) {
      status = phase;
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
        host.watchers.wake();
      }
    }
    if (!last) {
      clearUp();
      return;
    }
    try {
      callbacks.runAfter(status);
    } finally {
      callingBack = null;
      whenDone.run();
    }
  }

  private void clear() {
    cleared = true;
    try {
      hold().release(status);
      whenReleased.run();
      callingBack = Thread.currentThread();
      released = true;
      host.watchers.wake();
    } catch (RuntimeException | Error e) {
      clearingFailed = true;
      cleared = false;
      throw e;
    }
  }
}
