package io.txfiles.core;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static io.txfiles.internal.Calls.asSupplier;
import static java.util.Objects.requireNonNull;

import io.txfiles.DuplicateTransactionException;
import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.internal.Deadline;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BooleanSupplier;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IOFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A store's live transactions: how they begin, and how they are brought to a stop. */
public final class Transactions {
  private static final Logger log = LoggerFactory.getLogger(Transactions.class);

  /** The options of a snapshot. */
  public static final TransactionOptions SNAPSHOT =
      TransactionOptions.defaults().withReadOnly(true);

  public static final Comparator<CoreTransaction> BY_AGE =
      Comparator.<CoreTransaction, Instant>comparing(tx -> tx.life().began())
          .thenComparingLong(tx -> tx.life().serial());

  /** What a store's builder has set. */
  public record Timeouts(Duration lock, Duration transaction) {
    public static final Timeouts DEFAULT =
        new Timeouts(Duration.ofSeconds(10), Duration.ofMinutes(5));

    public Timeouts withLock(Duration timeout) {
      if (timeout.isNegative()) {
        throw new IllegalArgumentException("a lock timeout must not be negative: " + timeout);
      }
      return new Timeouts(timeout, transaction);
    }

    public Timeouts withTransaction(Duration timeout) {
      return new Timeouts(
          lock, TransactionOptions.defaults().withTimeout(timeout).timeout().orElseThrow());
    }
  }

  private final Host host;
  private final Timeouts timeouts;
  private final Stopper stopper;
  private final Set<CoreTransaction> live = ConcurrentHashMap.newKeySet();
  private final AtomicLong serials = new AtomicLong();
  private final LongAdder commits = new LongAdder();
  private final LongAdder rollbacks = new LongAdder();

  /**
   * Creates the transactions of one store.
   *
   * @param cleaner clears up after those that a stop has rolled back
   */
  public Transactions(
      String store, Timeouts timeouts, BooleanSupplier needsRecovery, Executor cleaner) {
    this.host = new Host(store, needsRecovery);
    this.timeouts = timeouts;
    this.stopper = new Stopper(host, live, cleaner);
  }

  public Stopper stopper() {
    return stopper;
  }

  /** Begins a transaction. It is for {@code open} to refuse an id that is in use. */
  public <N extends Node> Transaction begin(
      String id, TransactionOptions options, IOFunction<Lifecycle, Storage<N>> open)
      throws IOException {
    stopper.checkAccepting();
    var life = new Lifecycle(host, id, options, Instant.now(), serials.incrementAndGet());
    life.setDeadline(Deadline.after(options.timeout().orElse(timeouts.transaction())));
    life.setBackground(stopper.isBackground());
    Storage<N> storage = open.apply(life);
    life.setHold(storage);
    var work = new Workspace<>(life, storage, timeouts.lock());
    var tx = new CoreTransaction(host, life, work);
    admit(tx, work.outputs::dropPending);
    try {
      // Again, now that a stop or a failure would find it.
      stopper.checkAccepting();
      life.exclusively(() -> life.isActive() && asSupplier(() -> start(life, storage)).get());
      return tx;
    } catch (IOException | RuntimeException | Error e) {
      tx.close();
      throw e;
    }
  }

  /** Returns a handle on a transaction that the store has found prepared. */
  public CoreTransaction restore(
      String id,
      TransactionOptions options,
      Instant began,
      IOFunction<Lifecycle, Hold.InDoubt> open)
      throws IOException {
    var life = new Lifecycle(host, id, options, began, serials.incrementAndGet());
    life.setStatus(PREPARED, null);
    life.setHold(open.apply(life));
    var tx = new CoreTransaction(host, life, null);
    admit(tx, () -> {});
    return tx;
  }

  /** Returns those that have not been cleared up, oldest first. */
  public List<CoreTransaction> live() {
    return live.stream().filter(tx -> !tx.life().isReleased()).sorted(BY_AGE).toList();
  }

  /** Returns those that are prepared and have no durable outcome yet, oldest first. */
  public List<CoreTransaction> prepared() {
    return live.stream()
        .filter(tx -> tx.hold() instanceof Hold.InDoubt && !tx.life().hasEnded())
        .sorted(BY_AGE)
        .toList();
  }

  /** Decides one of these as an operator. */
  public void resolve(List<CoreTransaction> prepared, String id, Outcome outcome)
      throws IOException {
    requireNonNull(id, "id");
    requireNonNull(outcome, "outcome");
    for (CoreTransaction tx : prepared) {
      if (tx.id().equals(id) && tx.resolve(outcome)) {
        log.info("store {}: an operator chose {} for transaction {}", host.store, outcome, id);
        return;
      }
    }
    throw notPrepared(host.store, id);
  }

  public static IllegalArgumentException notPrepared(String store, String id) {
    return new IllegalArgumentException(
        "store " + store + " has no prepared transaction with the id \"" + id + "\"");
  }

  public static DuplicateTransactionException duplicate(String store, String id) {
    return new DuplicateTransactionException(
        "store "
            + store
            + " already has a running or prepared transaction with the id \""
            + id
            + '"',
        null);
  }

  public long commits() {
    return commits.sum();
  }

  public long rollbacks() {
    return rollbacks.sum();
  }

  /** Rolls back the active transactions under which the store has failed. It does not block. */
  public void abortFailed(RecoveryNeededException why) {
    for (CoreTransaction tx : live) {
      if (tx.hold().hasFailed()) {
        tx.life().abort(why);
      }
    }
    host.watchers.wake();
  }

  /**
   * Clears up after those, and waits for their commits and prepares, which fail quickly. It runs
   * callbacks, which may call the store, so the caller must hold no lock.
   */
  public void awaitFailed() {
    live.forEach(tx -> tx.life().clearUp());
    host.watchers.await(
        Deadline.never(),
        () -> {
          live.forEach(tx -> tx.life().resumeClearing());
          return live.stream()
              .allMatch(
                  tx ->
                      !tx.hold().hasFailed()
                          || tx.life().isReleased()
                          || tx.life().status() == PREPARED
                          || tx.life().status() == ROLLED_BACK);
        });
  }

  public void checkNotStopped() throws StoreStoppedException {
    host.checkNotStopped();
  }

  private static void start(Lifecycle life, Storage<?> storage) throws IOException {
    storage.setDeadline(life.deadline());
    storage.check();
  }

  private void admit(CoreTransaction tx, Closeable streams) {
    tx.life()
        .whenEnded(
            () -> count(tx, streams),
            () -> {
              live.remove(tx);
              host.watchers.wake();
            });
    live.add(tx);
  }

  private void count(CoreTransaction tx, Closeable streams) {
    IOUtils.closeQuietly(streams, e -> log.warn("could not close a stream of {}", tx, e));
    TransactionStatus outcome = tx.life().status();
    if (outcome != UNKNOWN) {
      (outcome == COMMITTED ? commits : rollbacks).increment();
    }
  }
}
