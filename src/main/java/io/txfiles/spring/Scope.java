package io.txfiles.spring;

import io.txfiles.Store;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.SavepointManager;
import org.springframework.transaction.support.SmartTransactionObject;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/** Spring's transaction object: one transactional method's view of the transaction. */
final class Scope implements SmartTransactionObject, SavepointManager {
  private @Nullable LocalTransaction local;

  /** The doubt that was there before the method began, and is not its to answer for. */
  private Watch.@Nullable Doubt inherited;

  Scope(Store store) {
    local = LocalTransaction.current(store);
    inherited = local == null ? null : local.watch.doubt();
  }

  boolean hasTransaction() {
    return local != null;
  }

  LocalTransaction local() {
    if (local == null) {
      throw new NoTransactionException("this scope has no transaction");
    }
    return local;
  }

  void begin(LocalTransaction begun) {
    local = begun;
    inherited = null;
  }

  void vetoUnfinishedWrites() {
    local().watch.objection(inherited).ifPresent(local()::veto);
  }

  @Override
  public boolean isRollbackOnly() {
    return local().rollbackReason().isPresent();
  }

  @Override
  public void flush() {
    TransactionSynchronizationUtils.triggerFlush();
  }

  @Override
  public Object createSavepoint() {
    return local().savepoint();
  }

  @Override
  public void rollbackToSavepoint(Object savepoint) {
    local().rollbackTo(savepoint);
  }

  @Override
  public void releaseSavepoint(Object savepoint) {
    local().release(savepoint);
  }
}
