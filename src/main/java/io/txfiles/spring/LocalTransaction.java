package io.txfiles.spring;

import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.core.ManagedTransaction;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.util.Optional;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.transaction.TransactionUsageException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** A transaction of a {@link StoreTransactionManager}. Only its own thread touches this. */
final class LocalTransaction {
  private static final Logger log = LoggerFactory.getLogger(LocalTransaction.class);

  private record Key(Store store) {}

  final Watch watch;

  private final Store store;
  private final Transaction tx;

  /** Takes Spring's savepoints. The application's own may undo only half of a method's work. */
  private final ManagedTransaction savepoints;

  /** Spring's rollback-only mark. Unlike the store's, a rollback to Spring's savepoint lifts it. */
  private @Nullable RolledBackException veto;

  LocalTransaction(Store store, Transaction tx) {
    this.store = store;
    this.tx = tx;
    this.watch = new Watch(store, tx);
    this.savepoints = new ManagedTransaction(tx, "Spring");
    savepoints.addSavepointListener(
        () -> {
          RolledBackException then = veto;
          Watch.Doubt doubt = watch.doubt();
          return () -> {
            veto = then;
            watch.rewind(doubt);
          };
        });
  }

  static @Nullable LocalTransaction current(Store store) {
    return (LocalTransaction) TransactionSynchronizationManager.getResource(new Key(store));
  }

  void bind() {
    TransactionSynchronizationManager.bindResource(new Key(store), this);
  }

  void unbind() {
    TransactionSynchronizationManager.unbindResource(new Key(store));
  }

  void veto(RolledBackException why) {
    if (veto == null) {
      veto = why;
    }
  }

  /** Returns why it can only roll back, if that is so. */
  Optional<RolledBackException> rollbackReason() {
    return veto != null ? Optional.of(veto) : tx.rollbackReason();
  }

  void commit() {
    try {
      // If the store has rolled it back, its reason is the better one.
      if (veto != null && tx.status() != TransactionStatus.ROLLED_BACK) {
        tx.rollback();
        throw new UnexpectedRollbackException(String.valueOf(veto.getMessage()), veto);
      }
      Waits.tolerate(tx::commit, log::warn);
    } catch (IOException e) {
      throw tx.status() == TransactionStatus.ROLLED_BACK
          ? SpringErrors.ofRollback(e)
          : SpringErrors.ofSystem(e);
    }
  }

  void rollback() {
    try {
      tx.rollback();
    } catch (IOException e) {
      throw SpringErrors.ofSystem(e);
    }
  }

  /**
   * Rolls back if nothing has ended the transaction. When a synchronization throws {@link
   * UnexpectedRollbackException} before the commit, Spring takes the rollback as done.
   */
  void close() {
    try {
      tx.close();
    } catch (IOException e) {
      // Throwing would hide the caller's exception, and leave an outer transaction suspended.
      log.warn("{} could not be rolled back", tx, e);
    }
  }

  Object savepoint() {
    try {
      return savepoints.savepoint();
    } catch (IOException e) {
      throw SpringErrors.ofCall(e);
    }
  }

  void rollbackTo(Object savepoint) {
    Transaction.Savepoint point = checked(savepoint);
    unlessRolledBack(() -> savepoints.rollbackTo(point));
  }

  void release(Object savepoint) {
    Transaction.Savepoint point = checked(savepoint);
    unlessRolledBack(() -> tx.releaseSavepoint(point));
  }

  private void unlessRolledBack(IORunnable step) {
    try {
      step.run();
    } catch (IOException e) {
      // If it has, nothing is left to undo. The commit will say why, and meanwhile the
      // application's own exception is not replaced.
      if (tx.status() != TransactionStatus.ROLLED_BACK) {
        tx.setRollbackOnly();
        throw SpringErrors.ofSystem(e);
      }
    } catch (IllegalArgumentException e) {
      throw new TransactionUsageException(String.valueOf(e.getMessage()), e);
    }
  }

  private Transaction.Savepoint checked(Object savepoint) {
    if (savepoint instanceof Transaction.Savepoint point) {
      return point;
    }
    throw new TransactionUsageException(savepoint + " is not a savepoint of " + tx);
  }
}
