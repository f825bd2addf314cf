package io.txfiles;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A tree of files that changes only by whole transactions. A store is safe for any number of
 * threads.
 *
 * <p>Implement this interface only to wrap another store. Later releases may add methods, each with
 * a default.
 */
public interface Store extends Closeable {

  /**
   * Work that {@link Store#run} does in a transaction.
   *
   * @param <E> the caller's own checked exception, if any
   */
  @FunctionalInterface
  interface Work<E extends Exception> {
    /** Does the work. It may be called again, in a new transaction, after a conflict. */
    void run(Transaction tx) throws IOException, E;
  }

  /**
   * Work with a result, for {@link Store#call}.
   *
   * @param <T> the result
   * @param <E> the caller's own checked exception, if any
   */
  @FunctionalInterface
  interface Query<T extends @Nullable Object, E extends Exception> {
    /** Does the work. It may be called again, in a new transaction, after a conflict. */
    T call(Transaction tx) throws IOException, E;
  }

  /** Returns the name that this store goes by in messages and logs. */
  String name();

  /** Begins a serializable transaction. */
  default Transaction begin() throws IOException {
    return begin(TransactionOptions.defaults());
  }

  /** Begins a transaction at the given level. */
  default Transaction begin(Isolation isolation) throws IOException {
    return begin(TransactionOptions.defaults().withIsolation(isolation));
  }

  /**
   * Begins a transaction.
   *
   * @throws DuplicateTransactionException if a running or prepared transaction has the same id
   * @throws RecoveryNeededException if the store needs {@link #recover}
   * @throws StoreStoppedException if the store is stopping or has stopped
   */
  Transaction begin(TransactionOptions options) throws IOException;

  /**
   * Begins a read-only transaction that sees the store as it is now, whatever is committed later.
   * It takes no lock, waits for no transaction and makes none wait, and so refuses a pessimistic
   * {@link Transaction#lock}. It has the store's timeout. Close it soon: the store keeps old
   * contents for it.
   *
   * @throws UnsupportedOperationException from a wrapper that does not pass this call on
   */
  default Transaction snapshot() throws IOException {
    throw new UnsupportedOperationException(getClass().getName() + " does not pass on snapshot()");
  }

  /**
   * Runs {@code work} in a serializable transaction, as {@link #call(TransactionOptions, Query)}
   * does.
   */
  default <E extends Exception> void run(Work<E> work) throws IOException, E {
    run(TransactionOptions.defaults(), work);
  }

  /** Runs {@code work} at the given level, as {@link #call(TransactionOptions, Query)} does. */
  default <E extends Exception> void run(Isolation isolation, Work<E> work) throws IOException, E {
    run(TransactionOptions.defaults().withIsolation(isolation), work);
  }

  /** Runs {@code work} in a transaction, as {@link #call(TransactionOptions, Query)} does. */
  default <E extends Exception> void run(TransactionOptions options, Work<E> work)
      throws IOException, E {
    this.<Boolean, E>call(
        options,
        tx -> {
          work.run(tx);
          return true;
        });
  }

  /**
   * Runs {@code query} in a serializable transaction, as {@link #call(TransactionOptions, Query)}
   * does.
   */
  default <T extends @Nullable Object, E extends Exception> T call(Query<T, E> query)
      throws IOException, E {
    return call(TransactionOptions.defaults(), query);
  }

  /** Runs {@code query} at the given level, as {@link #call(TransactionOptions, Query)} does. */
  default <T extends @Nullable Object, E extends Exception> T call(
      Isolation isolation, Query<T, E> query) throws IOException, E {
    return call(TransactionOptions.defaults().withIsolation(isolation), query);
  }

  /**
   * Runs {@code query} in a transaction that commits when it returns and rolls back when it throws.
   *
   * <p>After a {@link ConflictException} it runs again, up to 64 times in all, with a growing pause
   * and a rising {@linkplain TransactionOptions#withPriority priority}. A repeat locks the names
   * that an earlier attempt wrote when it first reads them. Nothing else is retried: not the
   * caller's own exception, and not a commit of unknown outcome.
   */
  <T extends @Nullable Object, E extends Exception> T call(
      TransactionOptions options, Query<T, E> query) throws IOException, E;

  /**
   * Returns the prepared transactions, from this run and from earlier ones, oldest first. Each can
   * only be committed or rolled back. One that is being decided is listed until its outcome is
   * durable.
   */
  List<Transaction> prepared() throws IOException;

  /**
   * Decides a prepared transaction as an operator, in place of its coordinator. The decision is
   * listed by {@link #resolved}, across restarts, until {@link #forget}.
   *
   * @throws IllegalArgumentException if no prepared transaction has this id
   */
  void resolve(String id, Outcome outcome) throws IOException;

  /** Returns the decisions made by {@link #resolve} and not yet forgotten, by transaction id. */
  Map<String, Outcome> resolved() throws IOException;

  /** Drops the record of an operator's decision, and returns whether there was one. */
  boolean forget(String id) throws IOException;

  /**
   * Writes a durable copy of a {@link #snapshot} into {@code target}, so no transaction waits for
   * it. The target must be missing, an empty folder or an unfinished export, which is replaced. A
   * volume's {@code lost+found} is passed over, in the store and in the target.
   *
   * <p>The copy appears whole or not at all if a rename can put it in place. Otherwise, as in a
   * mount point, it has a file named {@code .txfiles} until it is whole, and cannot be opened or
   * imported with that. A failure removes an incomplete copy.
   *
   * <p>Devices, pipes and sockets are left out, as are permissions and symbolic links where the
   * target has none, with a warning in the log. What another program removes meanwhile may be
   * missing.
   *
   * <p>The folder of each worklist, and each folder of leases, gains a small file by which it
   * notices that it has been restored.
   */
  void export(Path target) throws IOException;

  /**
   * Brings a store that needs recovery back into service. On a healthy store it changes nothing and
   * disturbs no transaction. Opening a store recovers it, so after a crash this has nothing left to
   * report: see {@code DirectoryStore.lastRecovery()}.
   *
   * @throws RecoveryNeededException if the cause is still there; call again once it is mended
   */
  RecoveryReport recover() throws IOException;

  /** Returns the present state. */
  StoreStatus status();

  /**
   * Tells {@code listener} of every later change of state, in order, on a thread of its own. A slow
   * or throwing listener holds up neither the store nor other listeners.
   *
   * @return the state from which the listener starts
   */
  StoreStatus addListener(Consumer<StoreStatus> listener);

  /** Stops telling {@code listener} of changes. */
  void removeListener(Consumer<StoreStatus> listener);

  /**
   * Refuses new transactions from now on, and stops. With {@code NORMAL}, a {@link #call} or a
   * callback that is under way may still begin some on its own thread. No mode decides a prepared
   * transaction. If time runs out, call again, with the same mode or a harder one.
   *
   * <p>{@code NORMAL} gives a transaction that was prepared through this object, and not closed,
   * half of the timeout and at most five seconds to be decided.
   *
   * @return whether the store stopped in time
   * @throws RecoveryNeededException if it has stopped, but could not finish its commits in the
   *     files; the next open will. {@code KILL} never throws this
   */
  boolean stop(ShutdownMode mode, Duration timeout) throws IOException;

  /** Stops with {@link ShutdownMode#NORMAL} for two seconds, then {@link ShutdownMode#ROLLBACK}. */
  @Override
  void close() throws IOException;
}
