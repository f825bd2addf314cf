package io.txfiles.directory.tx;

import static io.txfiles.TransactionStatus.PREPARED;

import io.txfiles.DuplicateTransactionException;
import io.txfiles.Outcome;
import io.txfiles.RolledBackException;
import io.txfiles.StoreException;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Prepared;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Watchers;
import io.txfiles.lock.LockException;
import io.txfiles.lock.LockManager;
import io.txfiles.lock.LockState;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/**
 * A store's live transactions and their locks. It outlasts the engine's runs, so that a prepared
 * transaction keeps its handle and its locks through a recovery.
 */
public final class Transactions {
  /** What the store's builder set for its transactions. */
  public record Settings(Duration lockTimeout, Duration timeout, boolean inPlace) {}

  /** A live transaction, for an operator. */
  public record Summary(
      String id, TransactionStatus status, TransactionOptions options, Instant began) {}

  private static final Comparator<DirectoryTransaction> BY_AGE =
      Comparator.<DirectoryTransaction, Instant>comparing(tx -> tx.life.began())
          .thenComparingLong(tx -> tx.life.work().scratch.number());

  private final String store;
  private final Settings settings;
  private final BooleanSupplier needsRecovery;
  private final Map<String, DirectoryTransaction> live = new ConcurrentHashMap<>();
  private final LockManager<Lifecycle, String> locks =
      LockManager.<Lifecycle, String>builder(Mode.WRITE.level)
          .priority(tx -> tx.options().priority())
          .evictor(Lifecycle::evict)
          .build();

  private final LongAdder commits = new LongAdder();
  private final LongAdder rollbacks = new LongAdder();
  private final LongAdder deadlocks = new LongAdder();

  private final Watchers watchers = new Watchers();
  private volatile boolean refusing;
  private volatile boolean stopped;

  public Transactions(String store, Settings settings, BooleanSupplier needsRecovery) {
    this.store = store;
    this.settings = settings;
    this.needsRecovery = needsRecovery;
  }

  public Transaction begin(Engine engine, TransactionOptions options) throws IOException {
    checkAccepting(engine);
    DirectoryTransaction tx;
    do {
      Scratch scratch = engine.parts().staging().newScratch();
      String id = options.id().orElseGet(scratch::name);
      tx =
          new DirectoryTransaction(
              this, new Lifecycle(this, id, options, Instant.now(), engine, scratch));
    } while (!register(tx));
    try {
      // Again, now that a stop or a failure would find it.
      checkAccepting(engine);
      tx.life.setTimeout(options.timeout().orElse(settings.timeout()));
      return tx;
    } catch (IOException e) {
      tx.close();
      throw e;
    }
  }

  /** Takes up the transactions that a recovery found prepared, under the handles they had. */
  public void resume(Engine engine) throws IOException {
    for (Prepared found : engine.takePrepared()) {
      DirectoryTransaction known = live.get(found.id());
      if (known == null || !rebind(known, engine, found)) {
        rebind(restore(engine, found), engine, found);
      }
    }
  }

  public List<Transaction> prepared() {
    return live.values().stream()
        .filter(tx -> tx.completion.awaitsOutcome())
        .sorted(BY_AGE)
        .map(Transaction.class::cast)
        .toList();
  }

  public void resolve(String id, Outcome outcome) throws IOException {
    DirectoryTransaction tx = live.get(id);
    boolean found =
        tx != null
            && tx.status() == PREPARED
            && tx.life.exclusively(
                () -> {
                  boolean still = tx.status() == PREPARED;
                  if (still) {
                    tx.completion.decide(outcome, true);
                  }
                  return still;
                });
    if (!found) {
      throw new IllegalArgumentException(
          "store " + store + " has no prepared transaction with the id \"" + id + "\"");
    }
  }

  /** Ends the active transactions of a run that has failed, and their waits, without blocking. */
  public void doomAll(Engine failed) {
    for (DirectoryTransaction tx : live.values()) {
      if (tx.life.work().engine == failed) {
        tx.life.doom(failed.health().refusal());
      }
    }
    changed();
  }

  public void refuseNew() {
    refusing = true;
  }

  /** Ends every active transaction and its waits, without blocking, for a stop. */
  public void doomAllForStop() {
    // First, so that no waiter is granted a lock that a rollback frees.
    locks.invalidateAll();
    for (DirectoryTransaction tx : live.values()) {
      tx.life.doom(new RolledBackException(tx.life.rolledBack("the store was stopped"), null));
    }
    changed();
  }

  /** Clears up after the transactions that have ended, and runs their callbacks. */
  public void settleAll() {
    live.values().forEach(tx -> tx.life.settle());
  }

  /**
   * Waits for the commits and prepares of a halted run, which fail quickly and run no caller's
   * code.
   */
  public void awaitCommitters(Engine halted) {
    awaitAll(
        tx ->
            tx.life.work().engine != halted
                || tx.status() == PREPARED
                || tx.status() == TransactionStatus.ROLLED_BACK,
        Deadline.never());
  }

  /** Waits until every transaction has ended or is prepared. */
  public boolean awaitIdle(Deadline deadline) {
    settleAll();
    return awaitAll(
        tx ->
            tx.status() == PREPARED
                || tx.life.isBusyOnThisThread()
                || (tx.life.hasEnded() && needsRecovery.getAsBoolean()),
        deadline);
  }

  /** Gives those that were prepared in this run, and are still in hand, time to be decided. */
  public void awaitOutcomes(Deadline deadline) {
    awaitAll(tx -> tx.abandoned || needsRecovery.getAsBoolean(), deadline);
  }

  /** Refuses to decide prepared transactions from now on. */
  public void refuseDecisions() {
    stopped = true;
  }

  public void checkNotStopped() throws StoreStoppedException {
    if (stopped) {
      throw new StoreStoppedException("store " + store + " has stopped", null);
    }
  }

  public List<Summary> summaries() {
    return live.values().stream()
        .sorted(BY_AGE)
        .map(tx -> new Summary(tx.id(), tx.status(), tx.options(), tx.life.began()))
        .toList();
  }

  /** Hands each lock's name, its holders' ids and its waiters' ids to {@code describe}. */
  public <T> List<T> describeLocks(LockDescriber<T> describe) {
    return locks.snapshot().stream()
        .sorted(Comparator.comparing(LockState::resource))
        .map(
            s -> describe.apply(s.resource(), ids(s.holders().keySet()), ids(s.waiters().keySet())))
        .toList();
  }

  /** Makes a report of one lock. */
  public interface LockDescriber<T> {
    T apply(String resource, List<String> holders, List<String> waiters);
  }

  public long commits() {
    return commits.sum();
  }

  public long rollbacks() {
    return rollbacks.sum();
  }

  public long deadlocks() {
    return deadlocks.sum();
  }

  String store() {
    return store;
  }

  LockManager<Lifecycle, String> locks() {
    return locks;
  }

  Duration lockTimeout() {
    return settings.lockTimeout();
  }

  boolean publishesInPlace() {
    return settings.inPlace();
  }

  boolean needsRecovery() {
    return needsRecovery.getAsBoolean();
  }

  List<Overlay> sharedOverlays() {
    return live.values().stream()
        .map(tx -> tx.life.work().overlay)
        .filter(Overlay::isShared)
        .toList();
  }

  void countDeadlock() {
    deadlocks.increment();
  }

  void ended(Lifecycle tx) {
    live.computeIfPresent(tx.id(), (id, known) -> known.life == tx ? null : known);
    if (tx.status() == TransactionStatus.COMMITTED) {
      commits.increment();
    } else if (tx.status() == TransactionStatus.ROLLED_BACK) {
      rollbacks.increment();
    }
    changed();
  }

  void changed() {
    watchers.wake();
  }

  /** Returns false if an id that we made up is one that a caller chose. */
  private boolean register(DirectoryTransaction tx) throws DuplicateTransactionException {
    boolean added = live.putIfAbsent(tx.id(), tx) == null;
    if (!added && tx.options().id().isPresent()) {
      throw new DuplicateTransactionException(
          "store "
              + store
              + " already has a running or prepared transaction with the id \""
              + tx.id()
              + "\"",
          null);
    }
    return added;
  }

  private static boolean rebind(DirectoryTransaction tx, Engine engine, Prepared found)
      throws IOException {
    return tx.life.exclusively(
        () -> {
          boolean prepared = tx.status() == PREPARED;
          if (prepared) {
            tx.completion.resume(engine, found);
          }
          return prepared;
        });
  }

  private DirectoryTransaction restore(Engine engine, Prepared found) throws IOException {
    var options = TransactionOptions.defaults().withId(found.id());
    var life = new Lifecycle(this, found.id(), options, found.began(), engine, found.scratch());
    var tx = new DirectoryTransaction(this, life);
    life.become(PREPARED, null);
    tx.abandoned = true;
    for (var held : found.locks().entrySet()) {
      try {
        String key = engine.parts().tree().key(held.getKey());
        locks.lock(life, key, Mode.of(held.getValue()).request, settings.lockTimeout());
      } catch (LockException e) {
        locks.releaseAll(life);
        throw new StoreException(
            "store " + store + ": prepared " + life + " cannot have its locks back", e);
      }
    }
    live.put(found.id(), tx);
    return tx;
  }

  private void checkAccepting(Engine engine) throws IOException {
    if (refusing) {
      throw new StoreStoppedException(
          "store " + store + (stopped ? " has stopped" : " is stopping"), null);
    }
    engine.health().check();
  }

  /** It may run callbacks, which may call the store, so the caller must hold no lock. */
  private boolean awaitAll(Predicate<DirectoryTransaction> done, Deadline deadline) {
    return watchers.await(
        deadline,
        () -> {
          live.values().forEach(tx -> tx.life.resumeClearing());
          return live.values().stream().allMatch(done);
        });
  }

  private static List<String> ids(Collection<Lifecycle> owners) {
    return owners.stream().map(Lifecycle::id).toList();
  }
}
