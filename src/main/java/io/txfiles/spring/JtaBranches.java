package io.txfiles.spring;

import static java.util.Objects.requireNonNullElse;

import io.txfiles.Store;
import io.txfiles.xa.StoreXAResource;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.jta.JtaTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Enlists a store in JTA transactions as they first use it. Only this class needs the JTA API. */
final class JtaBranches {
  private final Store store;
  private final JtaTransactionManager spring;

  /** Not bound to the thread, since JTA may end a transaction on another. */
  private final Map<Transaction, Enlistment> enlisted = new ConcurrentHashMap<>();

  JtaBranches(Store store, JtaTransactionManager spring) {
    this.store = store;
    this.spring = spring;
  }

  /** Returns the store's part in this thread's JTA transaction, if there is one. */
  @Nullable Watch current() {
    TransactionManager manager = spring.getTransactionManager();
    if (manager == null) {
      throw new IllegalStateException(
          "store "
              + store.name()
              + " cannot enlist: the JtaTransactionManager was given no TransactionManager");
    }
    try {
      Transaction global = manager.getTransaction();
      if (global == null) {
        return null;
      }
      Enlistment known = enlisted.get(global);
      Enlistment enlistment = known == null ? enlistOrExplain(global) : known;
      if (TransactionSynchronizationManager.isSynchronizationActive()) {
        // Spring keeps a set, so doing this again changes nothing.
        TransactionSynchronizationManager.registerSynchronization(enlistment.inSpring);
      }
      return enlistment.watch;
    } catch (SystemException e) {
      throw new CannotCreateTransactionException(cannotEnlist(e.toString()), e);
    }
  }

  private Enlistment enlistOrExplain(Transaction global) throws SystemException {
    try {
      return enlist(global);
    } catch (RollbackException e) {
      throw new UnexpectedRollbackException(cannotEnlist("it can only roll back"), e);
    } catch (IllegalStateException e) {
      int status = global.getStatus();
      if (status == Status.STATUS_ROLLING_BACK || status == Status.STATUS_ROLLEDBACK) {
        throw new UnexpectedRollbackException(cannotEnlist("it has rolled back or timed out"), e);
      }
      throw new CannotCreateTransactionException(cannotEnlist(e.toString()), e);
    }
  }

  private Enlistment enlist(Transaction global) throws RollbackException, SystemException {
    int isolation =
        requireNonNullElse(
            TransactionSynchronizationManager.getCurrentTransactionIsolationLevel(),
            TransactionDefinition.ISOLATION_DEFAULT);
    boolean readOnly = TransactionSynchronizationManager.isCurrentTransactionReadOnly();
    var resource = new StoreXAResource(store, Definitions.options(isolation, readOnly));
    if (!global.enlistResource(resource)) {
      throw new IllegalStateException("no branch could start", store.status().cause().orElse(null));
    }
    var enlistment = new Enlistment(global, new Watch(store, resource.transaction()));
    // Listed first, as the transaction may time out as soon as it can tell us.
    enlisted.put(global, enlistment);
    try {
      global.registerSynchronization(enlistment);
    } catch (RollbackException | SystemException | RuntimeException e) {
      enlisted.remove(global);
      throw e;
    }
    return enlistment;
  }

  private String cannotEnlist(String why) {
    return "store "
        + store.name()
        + " ("
        + store.status().state()
        + ") cannot enlist in the JTA transaction: "
        + why;
  }

  private final class Enlistment implements Synchronization {
    private final Transaction global;
    private final Watch watch;
    private final TransactionSynchronization inSpring;

    Enlistment(Transaction global, Watch watch) {
      this.global = global;
      this.watch = watch;
      this.inSpring = new InSpring(store, watch);
    }

    @Override
    public void beforeCompletion() {}

    @Override
    public void afterCompletion(int status) {
      enlisted.remove(global);
    }
  }

  private record InSpring(Store store, Watch watch) implements TransactionSynchronization {
    @Override
    public void suspend() {
      Suspended.add(store, watch.tx);
    }

    @Override
    public void resume() {
      Suspended.remove(store, watch.tx);
    }

    /** Has the branch vote no. Throwing from here could leave the JTA transaction open. */
    @Override
    public void beforeCommit(boolean readOnly) {
      watch
          .objection(null)
          .ifPresent(
              objection ->
                  watch.tx.beforeCommit(
                      tx -> {
                        throw objection;
                      }));
    }
  }
}
