package io.txfiles.postgres;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.COMMITTING;
import static io.txfiles.TransactionStatus.MARKED_ROLLBACK;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.PREPARING;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.ROLLING_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.internal.Callbacks;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's way from begin to its end.
 *
 * <p>A call holds {@code turn} throughout. Whoever wants the transaction gone first sets {@code
 * doom}, which ends a wait for a lock, and then takes a turn. A commit sets its status before it
 * reads {@code doom}, so one of the two always sees the other.
 */
final class Lifecycle {
  /** How long a statement may hold up a rollback before its connection is cut. */
  private static final long PATIENCE_SECONDS = 2;

  final Callbacks callbacks;
  final Endings endings;
  final Transaction handle;

  private final Node node;
  private final Alarm alarm;
  private final ReentrantLock turn = new ReentrantLock();
  private final AtomicReference<TransactionStatus> status = new AtomicReference<>(ACTIVE);
  private final AtomicReference<@Nullable RolledBackException> doom = new AtomicReference<>();

  private volatile @Nullable Workspace work;

  // These are set by whoever has the turn.
  private volatile @Nullable Branch branch;

  private volatile boolean endedByCaller;
  private volatile boolean changedNothing;
  private volatile boolean callbacksDue;

  private Lifecycle(Node node, String id, TransactionOptions options) {
    this.node = node;
    Duration timeout = options.timeout().orElse(node.transactionTimeout());
    alarm = new Alarm(node.scheduler(), timeout, !options.isTimeoutSoft(), this::timeOut);
    callbacks = new Callbacks(node.name());
    endings = new Endings(node.name(), id);
    handle = new PostgresTransaction(node, this, options);
  }

  static Lifecycle begin(Node node, String id, TransactionOptions options) throws IOException {
    node.checkServing();
    var life = new Lifecycle(node, id, options);
    Session session = Session.begin(node, id, life.alarm, options.priority());
    var wait = new LockWait(node, session, life.endings, life::reasonToEnd);
    life.work = new Workspace(node, session, options.isolation(), wait);
    try {
      node.admit(life);
    } catch (StoreStoppedException e) {
      session.rollback();
      throw e;
    }
    life.alarm.set(life.alarm.deadline());
    return life;
  }

  /** Returns a handle on a transaction that was found prepared in the server. */
  static Lifecycle found(Node node, String id, Branch branch) {
    var life = new Lifecycle(node, id, TransactionOptions.defaults().withId(id));
    life.branch = branch;
    life.status.set(PREPARED);
    return life;
  }

  @Nullable Workspace work() {
    return work;
  }

  @Nullable Branch branch() {
    return branch;
  }

  /** Returns the status, after finding out whether a waiter has ended an overdue transaction. */
  TransactionStatus status() {
    if (isOpen() && alarm.hasPassed() && turn.tryLock()) {
      try {
        enforceDoom();
      } finally {
        endTurn();
      }
    }
    return known();
  }

  <T extends @Nullable Object> T call(Workspace.Call<T> call) throws IOException {
    turn.lock();
    try {
      Workspace usable = usable();
      try {
        return call.on(usable);
      } catch (SQLException e) {
        throw fail(explain(e));
      } catch (RolledBackException e) {
        throw fail(e);
      } catch (Error e) {
        rollBack(endings.rolledBack("a call was cut short by " + e, e));
        throw e;
      }
    } finally {
      endTurn();
    }
  }

  void run(Workspace.Step step) throws IOException {
    call(
        usable -> {
          step.on(usable);
          return true;
        });
  }

  void setTimeout(Duration timeout) throws IOException {
    run(
        usable -> {
          Deadline next = Deadline.after(timeout);
          usable.session.setDeadline(next, alarm.isHard());
          alarm.set(next);
        });
  }

  void setRollbackOnly() {
    TransactionStatus was = status.compareAndExchange(ACTIVE, MARKED_ROLLBACK);
    if (was != ACTIVE && was != MARKED_ROLLBACK && was != ROLLED_BACK && was != ROLLING_BACK) {
      throw endings.illegal(was);
    }
  }

  /**
   * Commits, or only prepares.
   *
   * @param step {@code COMMITTING} or {@code PREPARING}
   */
  Vote complete(TransactionStatus step) throws IOException {
    if (status() == ACTIVE) {
      runBeforeCommit();
    }
    turn.lock();
    try {
      if (isOpen()) {
        decide(step);
      } else if (known() == PREPARED && step == COMMITTING) {
        finish(Outcome.COMMIT);
      } else if (known() == COMMITTED && step == PREPARING && !changedNothing) {
        throw endings.illegal(COMMITTED);
      }
      return switch (known()) {
        case PREPARED -> Vote.PREPARED;
        case COMMITTED -> Vote.READ_ONLY;
        case UNKNOWN -> throw endings.unknown(null);
        default -> throw Endings.again(requireNonNull(doom.get()));
      };
    } finally {
      endTurn();
    }
  }

  void rollback() throws IOException {
    evict(endings.rolledBack("its caller asked for that", null), true);
    turn.lock();
    try {
      if (known() == PREPARED) {
        finish(Outcome.ROLLBACK);
      }
      if (known() == UNKNOWN) {
        throw endings.unknown(null);
      } else if (known() == COMMITTED && !changedNothing) {
        throw endings.illegal(COMMITTED);
      }
    } finally {
      endTurn();
    }
  }

  /** Rolls back, from any thread, unless the transaction has reached its commit or prepare. */
  void evict(RolledBackException reason, boolean byCaller) {
    if (!isOpen()) {
      return;
    }
    if (doom.compareAndSet(null, reason)) {
      endedByCaller = byCaller;
    }
    if (!turn.tryLock()) {
      Future<?> cut =
          node.scheduler()
              .at(
                  Deadline.after(Duration.ofSeconds(PATIENCE_SECONDS)),
                  () -> {
                    if (isOpen()) {
                      sever();
                    }
                  });
      turn.lock();
      cut.cancel(false);
    }
    try {
      enforceDoom();
    } finally {
      endTurn();
    }
  }

  /** Cuts the connection, whatever is under way. */
  void sever() {
    Workspace running = work;
    if (running != null) {
      running.session.sql().sever();
    }
  }

  /** Takes note that somebody else has decided this prepared transaction. */
  void decidedElsewhere(Outcome outcome) {
    turn.lock();
    try {
      if (known() == PREPARED) {
        decided(outcome, false);
      }
    } finally {
      endTurn();
    }
  }

  private void timeOut() {
    evict(endings.timeout(alarm.deadline(), null), false);
  }

  private void runBeforeCommit() throws RolledBackException {
    try {
      callbacks.runBefore(handle);
    } catch (IOException | RuntimeException | Error e) {
      RolledBackException reason = endings.rolledBack("work before its commit failed: " + e, e);
      evict(reason, false);
      if (e instanceof Error error) {
        throw error;
      }
      throw Endings.again(requireNonNullElse(doom.get(), reason));
    }
  }

  private void decide(TransactionStatus step) throws IOException {
    Workspace usable = validated();
    if (!status.compareAndSet(ACTIVE, step)) {
      throw fail(endings.rolledBack("it was marked rollback-only", null));
    }
    RolledBackException reason = reasonToEnd();
    if (reason != null) {
      throw fail(reason);
    }
    // An interrupt would close the socket of a virtual thread.
    boolean interrupted = Thread.interrupted();
    try {
      if (!usable.hasChanges()) {
        Completion.leave(usable);
        changedNothing = true;
        end(COMMITTED);
      } else if (step == COMMITTING) {
        Completion.commit(usable, endings);
        end(COMMITTED);
      } else {
        branch = Completion.prepare(usable, endings);
        leaveSession(PREPARED);
      }
    } catch (SQLException e) {
      throw fail(explain(e));
    } catch (RecoveryNeededException e) {
      end(UNKNOWN);
      throw e;
    } catch (RuntimeException | Error e) {
      usable.session.abandon(e);
      end(UNKNOWN);
      throw e;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private Workspace validated() throws IOException {
    try {
      return call(
          usable -> {
            if (known() == ACTIVE) {
              usable.versions.validate();
            }
            return usable;
          });
    } catch (LockTimeoutException | InterruptedIOException e) {
      throw fail(endings.rolledBack("it could not check its versions: " + e.getMessage(), e));
    }
  }

  /** If this fails the handle stays prepared, as asking again is safe and finds the outcome. */
  private void finish(Outcome wanted) throws IOException {
    status.set(wanted == Outcome.COMMIT ? COMMITTING : ROLLING_BACK);
    boolean interrupted = Thread.interrupted();
    try {
      node.admitDecision(this);
      Outcome actual = node.branches().finish(requireNonNull(branch), endings.id(), wanted);
      decided(actual, actual == wanted);
    } finally {
      if (!callbacksDue) {
        leaveSession(PREPARED);
      }
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void decided(Outcome outcome, boolean byCaller) {
    endedByCaller = byCaller;
    String by = byCaller ? "its caller" : "an operator or another node";
    doom.set(endings.rolledBack(by + " asked for that after it was prepared", null));
    end(outcome == Outcome.COMMIT ? COMMITTED : ROLLED_BACK);
  }

  private Workspace usable() throws IOException {
    enforceDoom();
    Workspace usable = work;
    if (usable != null) {
      return usable;
    } else if (known() == ROLLED_BACK && !endedByCaller) {
      throw Endings.again(requireNonNull(doom.get()));
    }
    throw endings.illegal(known());
  }

  private void enforceDoom() {
    Workspace running = work;
    if (running == null) {
      return;
    }
    RolledBackException reason = reasonToEnd();
    if (reason == null && alarm.hasPassed()) {
      try {
        running.session.sql().run("SELECT");
      } catch (SQLException e) {
        reason = explain(e);
      }
    }
    if (reason != null) {
      rollBack(reason);
    }
  }

  private @Nullable RolledBackException reasonToEnd() {
    RolledBackException reason = doom.get();
    return reason == null && alarm.isHard() && alarm.hasPassed()
        ? endings.timeout(alarm.deadline(), null)
        : reason;
  }

  private RolledBackException explain(SQLException e) {
    return alarm.hasPassed() && SqlErrors.isDisconnect(e)
        ? endings.timeout(alarm.deadline(), e)
        : endings.failed(e);
  }

  /** Rolls back, and returns the first reason for it. */
  private RolledBackException fail(RolledBackException reason) {
    rollBack(reason);
    return Endings.again(requireNonNull(doom.get()));
  }

  private void rollBack(RolledBackException reason) {
    doom.compareAndSet(null, reason);
    Workspace running = work;
    if (running != null) {
      status.set(ROLLED_BACK); // Before any lock passes to another.
      running.session.rollback();
      end(ROLLED_BACK);
    }
  }

  private void end(TransactionStatus outcome) {
    callbacksDue = true;
    leaveSession(outcome);
  }

  private void leaveSession(TransactionStatus next) {
    work = null;
    status.set(next);
    alarm.cancel();
    node.settled(this, next);
  }

  private TransactionStatus known() {
    return requireNonNull(status.get());
  }

  private boolean isOpen() {
    TransactionStatus now = known();
    return now == ACTIVE || now == MARKED_ROLLBACK;
  }

  private void endTurn() {
    boolean due = callbacksDue && turn.getHoldCount() == 1;
    if (due) {
      callbacksDue = false;
    }
    turn.unlock();
    if (due) {
      callbacks.runAfter(known());
    }
  }
}
