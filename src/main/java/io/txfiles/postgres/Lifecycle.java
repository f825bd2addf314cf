package io.txfiles.postgres;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.MARKED_ROLLBACK;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.ROLLING_BACK;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.txfiles.Outcome;
import io.txfiles.RolledBackException;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.internal.Callbacks;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's status, whose turn it is to use it, and its rollback from any thread. The way to
 * a commit is in {@link Completion}.
 *
 * <p>A call holds {@code turn} throughout. Whoever wants the transaction gone first sets {@code
 * doom}, which ends a wait for a lock, and then takes a turn. A commit sets its status before it
 * reads {@code doom}, so one of the two always sees the other.
 */
final class Lifecycle {
  /** How long a statement may hold up a rollback before its connection is cut. */
  private static final long PATIENCE_SECONDS = 2;

  final Callbacks callbacks;
  final Completion completion;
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
  private volatile boolean callbacksDue;

  private Lifecycle(Node node, String id, TransactionOptions options) {
    this.node = node;
    Duration timeout = options.timeout().orElse(node.transactionTimeout());
    alarm = new Alarm(node.scheduler(), timeout, !options.isTimeoutSoft(), this::timeOut);
    callbacks = new Callbacks(node.name());
    endings = new Endings(node.name(), id);
    completion = new Completion(node, this, endings);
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
    takeTurn();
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
      takeTurn();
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

  @Nullable RolledBackException reasonToEnd() {
    RolledBackException reason = doom.get();
    return reason == null && alarm.isHard() && alarm.hasPassed()
        ? endings.timeout(alarm.deadline(), null)
        : reason;
  }

  RolledBackException explain(SQLException e) {
    return alarm.hasPassed() && SqlErrors.isDisconnect(e)
        ? endings.timeout(alarm.deadline(), e)
        : endings.failed(e);
  }

  /** Rolls back, and returns the first reason for it. */
  RolledBackException fail(RolledBackException reason) {
    rollBack(reason);
    return firstReason();
  }

  /** Returns why a transaction that has rolled back did so. */
  RolledBackException firstReason() {
    return Endings.again(requireNonNull(doom.get()));
  }

  /** Rolls back as {@link #evict} does, and returns the first reason for it. */
  RolledBackException evictFor(RolledBackException reason) {
    evict(reason, false);
    return Endings.again(requireNonNullElse(doom.get(), reason));
  }

  /** Moves on to the next status, unless it is no longer the expected one. */
  boolean advance(TransactionStatus expected, TransactionStatus next) {
    return status.compareAndSet(expected, next);
  }

  void prepared(Branch name) {
    branch = name;
    leaveSession(PREPARED);
  }

  /** Goes back to prepared, unless the decision that was under way has taken effect. */
  void stayPreparedUnlessDecided() {
    if (!callbacksDue) {
      leaveSession(PREPARED);
    }
  }

  /** Ends a prepared transaction. */
  void decided(Outcome outcome, boolean byCaller) {
    endedByCaller = byCaller;
    String by = byCaller ? "its caller" : "an operator, another node or a failover";
    doom.set(endings.rolledBack(by + " decided so after it was prepared", null));
    end(outcome == Outcome.COMMIT ? COMMITTED : ROLLED_BACK);
  }

  void end(TransactionStatus outcome) {
    callbacksDue = true;
    leaveSession(outcome);
  }

  TransactionStatus known() {
    return requireNonNull(status.get());
  }

  boolean isOpen() {
    TransactionStatus now = known();
    return now == ACTIVE || now == MARKED_ROLLBACK;
  }

  void takeTurn() {
    turn.lock();
  }

  /**
   * Lets the next caller in, and then runs the callbacks if this turn has ended the transaction.
   */
  void endTurn() {
    boolean due = callbacksDue && turn.getHoldCount() == 1;
    if (due) {
      callbacksDue = false;
    }
    turn.unlock();
    if (due) {
      callbacks.runAfter(known());
    }
  }

  private void timeOut() {
    evict(endings.timeout(alarm.deadline(), null), false);
  }

  private Workspace usable() throws IOException {
    enforceDoom();
    Workspace usable = work;
    if (usable != null) {
      return usable;
    } else if (known() == ROLLED_BACK && !endedByCaller) {
      throw firstReason();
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

  private void rollBack(RolledBackException reason) {
    doom.compareAndSet(null, reason);
    Workspace running = work;
    if (running != null) {
      status.set(ROLLED_BACK); // Before any lock passes to another.
      running.session.rollback();
      end(ROLLED_BACK);
    }
  }

  private void leaveSession(TransactionStatus next) {
    work = null;
    status.set(next);
    alarm.cancel();
    node.settled(this, next);
  }
}
