package io.txfiles.spring;

import static java.util.Objects.requireNonNull;

import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.jta.JtaTransactionManager;

/**
 * A store's part in the transaction that Spring is running on this thread. Make one bean of it for
 * each store. The code that uses it is the same under a {@link StoreTransactionManager} and under
 * JTA.
 *
 * <p>Spring commits when a method throws a checked exception. That commit is refused, with {@link
 * org.springframework.transaction.UnexpectedRollbackException}, if the method may have left a write
 * unfinished: it opened an output stream outside {@link #run}, or a call failed once it had begun
 * to write. A method with {@code rollbackFor = Exception.class} does commit for the exceptions in
 * its {@code noRollbackFor}.
 */
public final class CurrentTransaction {
  private final Store store;
  private final @Nullable JtaBranches jta;

  private CurrentTransaction(Store store, @Nullable JtaBranches jta) {
    this.store = requireNonNull(store, "store");
    this.jta = jta;
  }

  /** Returns the accessor for the transactions of a {@link StoreTransactionManager}. */
  public static CurrentTransaction of(Store store) {
    return new CurrentTransaction(store, null);
  }

  /**
   * Returns an accessor that also enlists the store, through XA, in each of the manager's
   * transactions that uses it. It needs {@code jakarta.transaction-api}.
   */
  public static CurrentTransaction underJta(Store store, JtaTransactionManager manager) {
    return new CurrentTransaction(
        store, new JtaBranches(store, requireNonNull(manager, "manager")));
  }

  /**
   * Returns the transaction. Only Spring ends it: its {@code prepare}, {@code commit} and {@code
   * rollback} throw {@link IllegalStateException}, and its {@code close} does nothing.
   *
   * @throws NoTransactionException if this thread has none
   */
  public Transaction get() {
    return watch();
  }

  /** Does work in the transaction, as {@link #call} does. */
  public <E extends Exception> void run(Store.Work<E> work) throws E {
    this.<Boolean, E>call(
        tx -> {
          work.run(tx);
          return true;
        });
  }

  /**
   * Does work in the transaction, once. If the work throws, its changes are undone, and an {@link
   * IOException} comes out as the unchecked exception that Spring has for it. If it returns, its
   * writes count as finished.
   *
   * @throws NoTransactionException if this thread has no transaction
   */
  public <T extends @Nullable Object, E extends Exception> T call(Store.Query<T, E> query)
      throws E {
    try {
      return watch().atomically(query);
    } catch (IOException e) {
      throw SpringErrors.ofCall(e);
    }
  }

  private Watch watch() {
    LocalTransaction local = LocalTransaction.current(store);
    Watch watch = local != null ? local.watch : jta != null ? jta.current() : null;
    if (watch == null) {
      throw new NoTransactionException(
          "store "
              + store.name()
              + " has no transaction on this thread. Use @Transactional or a TransactionTemplate,"
              + " with its StoreTransactionManager or with CurrentTransaction.underJta.");
    }
    return watch;
  }
}
