package io.txfiles.directory;

import static java.util.Objects.requireNonNull;

import io.txfiles.PublishDelayedException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RecoveryReport;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreDamagedException;
import io.txfiles.StoreStatus;
import io.txfiles.StoreStatus.State;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.core.Transactions;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Tuning;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Ownership;
import io.txfiles.directory.tx.DirectoryTransactions;
import io.txfiles.directory.tx.Policy;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Listeners;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts, recovers and stops the engine of a claimed store, and says what state it is in. */
final class Supervisor {
  private static final Logger log = LoggerFactory.getLogger(Supervisor.class);

  private static final Duration PATIENCE_OF_CLOSE = Duration.ofSeconds(2);

  /** So that an idle store stops even when it is given no time. */
  private static final Duration LEAST_FOR_CHECKPOINT = Duration.ofSeconds(1);

  private final Layout layout;
  private final Ownership ownership;
  private final Tuning tuning;
  private final Clock clock;
  private final LongAdder syncs = new LongAdder();
  private final Transactions transactions;
  private final DirectoryTransactions inDirectory;
  private final Listeners listeners;

  /** Held while the engine is replaced or halted. */
  private final ReentrantLock runLock = new ReentrantLock();

  private volatile @Nullable Engine engine;
  private volatile Instant startedAt = Instant.now();
  private volatile boolean stopping;
  private volatile boolean halted;
  private volatile boolean stopped;
  private volatile Runnable atStop = () -> {};

  Supervisor(
      Layout layout,
      Ownership ownership,
      Transactions.Timeouts timeouts,
      Publish publish,
      Tuning tuning,
      Clock clock) {
    this.layout = layout;
    this.ownership = ownership;
    this.tuning = tuning;
    this.clock = clock;
    this.transactions = new Transactions(layout.store(), timeouts, this::hasFailed, Runnable::run);
    this.inDirectory =
        new DirectoryTransactions(
            transactions,
            new Policy(timeouts.lock(), publish == Publish.IN_PLACE, publish == Publish.DEFERRED));
    this.listeners =
        new Listeners(layout.store(), new StoreStatus(State.STOPPED, startedAt, Optional.empty()));
  }

  Layout layout() {
    return layout;
  }

  Engine engine() {
    return requireNonNull(engine);
  }

  Transactions transactions() {
    return transactions;
  }

  DirectoryTransactions inDirectory() {
    return inDirectory;
  }

  Listeners listeners() {
    return listeners;
  }

  StoreStatus status() {
    if (hasFailed() && listeners.status().state() == State.AVAILABLE) {
      // The alarm is late, or found no memory.
      announce();
    }
    return listeners.status();
  }

  long syncs() {
    return syncs.sum();
  }

  void atStop(Runnable action) {
    atStop = action;
  }

  /** Starts a run from what is on the disk. */
  void start() throws IOException {
    var disk = new Disk(ownership, new Health(layout.store(), this::onFailure), syncs);
    Engine started = Engine.start(disk, ownership, tuning, clock);
    try {
      inDirectory.resume(started);
    } catch (IOException | RuntimeException | Error e) {
      started.halt();
      throw e;
    }
    synchronized (this) {
      Instant now = Instant.now();
      startedAt = now.isAfter(startedAt) ? now : startedAt.plusNanos(1);
      engine = started;
      announce();
    }
    RecoveryReport report = started.report();
    log.info(
        "store {}: started; redid {} commits, discarded {} transactions, {} are prepared",
        layout.store(),
        report.redone(),
        report.discarded(),
        report.prepared().size());
  }

  RecoveryReport recover() throws IOException {
    Engine failed = engine();
    Throwable cause = failed.health().cause();
    checkNotStopping();
    if (cause == null) {
      if (failed.parts().backlog().anyWaits()) {
        failed.flush();
      }
      return new RecoveryReport(
          0, 0, transactions.prepared().stream().map(Transaction::id).toList());
    }
    try {
      failed.halt();
      transactions.abortFailed(failed.health().refusal());

      transactions.awaitFailed();
      RecoveryReport report = replace(failed);
      engine().delays().checkNone();
      return report;
    } catch (StoreDamagedException | StoreStoppedException | PublishDelayedException e) {
      throw e;
    } catch (IOException e) {
      var failure =
          new RecoveryNeededException("store " + layout.store() + " still needs recovery: " + e, e);
      failure.addSuppressed(cause);
      throw failure;
    }
  }

  boolean stop(ShutdownMode mode, Duration timeout) throws IOException {
    var deadline = Deadline.after(timeout);
    requireNonNull(mode, "mode");
    refuseNew();
    if (mode == ShutdownMode.KILL) {
      halt();
      return true;
    }
    if (!quiesce(mode, deadline)) {
      return false;
    }
    return finish(deadline.orAtLeast(LEAST_FOR_CHECKPOINT));
  }

  void close() throws IOException {
    refuseNew();
    if (!quiesce(ShutdownMode.NORMAL, Deadline.after(PATIENCE_OF_CLOSE))) {
      quiesce(ShutdownMode.ROLLBACK, Deadline.never());
    }
    finish(Deadline.never());
  }

  /** Starts a run in place of one that was halted, unless another thread has done so. */
  private RecoveryReport replace(Engine halted) throws IOException {
    runLock.lock();
    try {
      checkNotStopping();
      if (engine() == halted) {
        start();
      }
      return engine().report();
    } finally {
      runLock.unlock();
    }
  }

  private void checkNotStopping() throws StoreStoppedException {
    if (stopping) {
      throw new StoreStoppedException(
          "store " + layout.store() + " is stopping or has stopped; open it again", null);
    }
  }

  private void refuseNew() {
    transactions.stopper().refuseNew();
    stopping = true;
    announce();
  }

  /** Returns whether no transaction can write any more. */
  private boolean quiesce(ShutdownMode mode, Deadline deadline) {
    if (stopped) {
      return true;
    }
    if (mode == ShutdownMode.ROLLBACK) {
      engine().delays().stopAwaiting();
      inDirectory.abortAll();
    }
    return transactions.stopper().awaitStop(mode, deadline);
  }

  /**
   * Empties the log and halts, unless time runs out first. A failed store halts and throws: its
   * caller may not have heard of the failure, and would take the tree for one that can be edited.
   */
  private boolean finish(Deadline deadline) throws IOException {
    Engine last;
    // A recovery under way ends first, and no other can begin.
    runLock.lock();
    try {
      last = engine();
    } finally {
      runLock.unlock();
    }
    try {
      last.health().check();
      if (!last.finish(deadline)) {
        return false;
      }
    } catch (IOException e) {
      boolean haltedByAnother = halted;
      halt();
      if (!haltedByAnother) {
        throw e instanceof RecoveryNeededException ? unrecovered(e.getCause()) : e;
      }
      return true;
    }
    halt();
    last.delays().checkNone();
    return true;
  }

  private RecoveryNeededException unrecovered(@Nullable Throwable cause) {
    return new RecoveryNeededException(
        "store "
            + layout.store()
            + " has stopped unrecovered; open it again before its files are used: "
            + (cause == null ? "" : cause.getMessage()),
        cause);
  }

  private void halt() throws IOException {
    runLock.lock();
    try {
      if (halted) {
        return;
      }
      halted = true;
      if (hasFailed()) {
        log.warn(
            "store {}: stops unrecovered; open it again before the files are edited",
            layout.store());
      }
      transactions.stopper().refuseAll();
      inDirectory.abortAll();
      try (ownership) {
        atStop.run();
        engine().halt();
      } finally {
        stopped = true;
        announce();
        log.info("store {}: stopped", layout.store());
      }
    } finally {
      runLock.unlock();
    }
    transactions.stopper().awaitCallbacks(Deadline.never());
  }

  private boolean hasFailed() {
    Engine current = engine;
    return current != null && current.health().cause() != null;
  }

  private void onFailure(Throwable cause) {
    Engine current = engine;
    // A run that fails as it starts was never the store's, and its caller hears of it.
    if (current != null && current.health().cause() == cause) {
      log.error("store {}: needs recovery: {}", layout.store(), cause.getMessage(), cause);
      announce();
      transactions.abortFailed(current.health().refusal());
    }
  }

  private synchronized void announce() {
    Optional<Throwable> cause =
        stopping ? Optional.empty() : Optional.ofNullable(engine().health().cause());
    State serving = cause.isPresent() ? State.NEEDS_RECOVERY : State.AVAILABLE;
    State state = stopped ? State.STOPPED : stopping ? State.STOPPING : serving;
    listeners.announce(new StoreStatus(state, startedAt, cause));
  }
}
