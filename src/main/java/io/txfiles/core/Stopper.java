package io.txfiles.core;

import static io.txfiles.TransactionStatus.PREPARED;

import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreStoppedException;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Threads;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Brings a store's transactions to a stop. {@code NORMAL} waits for the application's work that has
 * begun, and lets that work begin more transactions. No stop waits for callbacks without a limit,
 * or runs one itself.
 */
public final class Stopper {
  private static final Duration PATIENCE_WITH_PREPARED = Duration.ofSeconds(5);
  private static final Duration PATIENCE_WITH_CALLBACKS = Duration.ofSeconds(2);

  /** Nothing announces that a transaction has become overdue. */
  private static final Duration LOOK_AGAIN = Duration.ofMillis(20);

  /** A call of {@code run} that is under way, with the calls inside it. */
  static final class Run {
    volatile @Nullable Lifecycle attempt;
  }

  private final Host host;
  private final Set<CoreTransaction> live;
  private final Executor cleaner;
  private final Map<Thread, Run> runs = new ConcurrentHashMap<>();
  private volatile boolean refusingNewWork;
  private volatile boolean refusingAll;

  Stopper(Host host, Set<CoreTransaction> live, Executor cleaner) {
    this.host = host;
    this.live = live;
    this.cleaner = cleaner;
  }

  /** Refuses new transactions, unless work that has begun asks for them. */
  public void refuseNew() {
    refusingNewWork = true;
  }

  /** Refuses all new transactions, and rolls back every active one. It does not block. */
  public void abortAll() {
    refusingAll = true;
    live.forEach(this::abort);
    host.watchers.wake();
  }

  /** Refuses to begin transactions, and to decide prepared ones, from now on. */
  public void refuseAll() {
    refusingAll = true;
    host.stopped = true;
  }

  /** Waits for a stop, and returns whether no transaction can write any more. */
  public boolean awaitStop(ShutdownMode mode, Deadline deadline) {
    if (mode == ShutdownMode.NORMAL) {
      if (!await(deadline, this::isWorkDone)) {
        return false;
      }
      // Those that are prepared, and still in hand, get time to be decided.
      long patience = Math.min(deadline.remainingNanos() / 2, PATIENCE_WITH_PREPARED.toNanos());
      await(
          Deadline.after(Duration.ofNanos(patience)),
          () -> host.needsRecovery() || all(tx -> !tx.isAttended() || tx.life().isOnThisThread()));
      if (!await(deadline, this::isWorkDone)) {
        return false;
      }
    } else if (!awaitIdle(deadline)) {
      return false;
    }
    refuseAll();
    if (!awaitIdle(deadline)) {
      return false;
    }
    awaitCallbacks(deadline);
    return true;
  }

  /** Waits until every transaction has let go of the store, or is prepared. */
  public boolean awaitIdle(Deadline deadline) {
    return await(deadline, () -> all(this::isIdle));
  }

  /** Clears up after those that a stop has ended, and gives their callbacks a moment. */
  public void awaitCallbacks(Deadline deadline) {
    long patience = Math.min(deadline.remainingNanos(), PATIENCE_WITH_CALLBACKS.toNanos());
    await(
        Deadline.after(Duration.ofNanos(patience)),
        () ->
            all(
                tx ->
                    !tx.life().hasEnded()
                        || !tx.life().hasCallbacks()
                        || tx.life().isOnThisThread()));
  }

  public void checkAccepting() throws StoreStoppedException {
    if (refusingAll || (refusingNewWork && !isAtWork())) {
      throw new StoreStoppedException(
          "store " + host.store + (host.stopped ? " has stopped" : " is stopping"), null);
    }
  }

  /** Returns whether the caller is one of our own background jobs. */
  boolean isBackground() {
    return Threads.isOurs(Thread.currentThread()) && !isInCallback();
  }

  /** Notes the start of a {@code run}. Returns null if it needs no record of its own. */
  @Nullable Run startRun() throws StoreStoppedException {
    Thread thread = Thread.currentThread();
    if (isBackground() || runs.containsKey(thread)) {
      return null;
    }
    var run = new Run();
    // Noted first, so that a stop either waits for it or is seen by it.
    runs.put(thread, run);
    if (refusingNewWork && !isInCallback()) {
      endRun();
      checkAccepting();
    }
    return run;
  }

  void endRun() {
    runs.remove(Thread.currentThread());
    host.watchers.wake();
  }

  private boolean isAtWork() {
    return runs.containsKey(Thread.currentThread()) || isInCallback();
  }

  private boolean isInCallback() {
    return live.stream().anyMatch(tx -> tx.life().isCallingBackOnThisThread());
  }

  private boolean isWorkDone() {
    for (CoreTransaction tx : live) {
      Lifecycle life = tx.life();
      if (life.isBackground()) {
        abort(tx);
      } else if (life.isActive() && life.deadline().hasPassed()) {
        life.abort(life.timeout(null));
      }
    }
    if (refusingAll) {
      // A harder stop has overtaken this one.
      return all(this::isIdle);
    }
    // A callback may begin a run, and a run a transaction, before it ends. So the runs are looked
    // at on both sides of the transactions.
    return areRunsDone()
        && all(
            tx ->
                isIdle(tx)
                    && (!tx.life().hasEnded()
                        || tx.life().isOnThisThread()
                        || host.needsRecovery()))
        && areRunsDone();
  }

  private boolean areRunsDone() {
    return runs.entrySet().stream()
        .allMatch(
            run -> {
              Lifecycle attempt = run.getValue().attempt;
              return run.getKey().equals(Thread.currentThread())
                  || (attempt != null && attempt.hasTimedOut());
            });
  }

  private boolean isIdle(CoreTransaction tx) {
    Lifecycle life = tx.life();
    return life.status() == PREPARED
        || life.isReleased()
        || life.isOnThisThread()
        || (life.hasEnded() && host.needsRecovery());
  }

  private void abort(CoreTransaction tx) {
    if (tx.life().isActive()) {
      var stop = new StoreStoppedException("store " + host.store + " is stopping", null);
      tx.life().abort(new RolledBackException(tx.life().rolledBack("the store was stopped"), stop));
    }
  }

  private boolean all(Predicate<CoreTransaction> test) {
    return live.stream().allMatch(test);
  }

  private boolean await(Deadline deadline, BooleanSupplier goal) {
    BooleanSupplier clearingUp =
        () -> {
          live.forEach(tx -> tx.life().clearUpAside(cleaner));
          return goal.getAsBoolean();
        };
    while (!host.watchers.await(deadline.orAtMost(LOOK_AGAIN), clearingUp)) {
      if (deadline.hasPassed()) {
        // The goal itself may have ended some.
        return clearingUp.getAsBoolean();
      }
    }
    return true;
  }
}
