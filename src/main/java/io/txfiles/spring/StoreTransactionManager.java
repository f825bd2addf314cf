package io.txfiles.spring;

import static java.util.Objects.requireNonNull;

import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;

/**
 * Runs Spring's transactions on one store. The application reaches them through {@link
 * CurrentTransaction}.
 *
 * <p>Every propagation works, {@code NESTED} by savepoints. The default isolation is serializable.
 * A timeout of 0, like none, means the store's.
 */
@SuppressWarnings("serial") // Spring's base class is serializable, but a store is not.
public final class StoreTransactionManager extends AbstractPlatformTransactionManager {
  private final Store store;

  /** Creates a manager. The caller still closes the store. */
  public StoreTransactionManager(Store store) {
    this.store = requireNonNull(store, "store");
    setNestedTransactionAllowed(true);
    // Or else synchronizations would hear "unknown" of a commit that timed out.
    setRollbackOnCommitFailure(true);
  }

  @Override
  protected Object doGetTransaction() {
    return new Scope(store);
  }

  @Override
  protected boolean isExistingTransaction(Object transaction) {
    return ((Scope) transaction).hasTransaction();
  }

  @Override
  protected void doBegin(Object transaction, TransactionDefinition definition) {
    TransactionOptions options =
        Definitions.options(definition.getIsolationLevel(), definition.isReadOnly());
    int seconds = determineTimeout(definition);
    if (seconds > 0) {
      options = options.withTimeout(Duration.ofSeconds(seconds));
    }
    try {
      var local = new LocalTransaction(store, store.begin(options));
      ((Scope) transaction).begin(local);
      local.bind();
    } catch (IOException e) {
      throw new CannotCreateTransactionException(String.valueOf(e.getMessage()), e);
    }
  }

  @Override
  protected Object doSuspend(Object transaction) {
    LocalTransaction local = ((Scope) transaction).local();
    local.unbind();
    Suspended.add(store, local.watch.tx);
    return local;
  }

  @Override
  protected void doResume(@Nullable Object transaction, Object suspendedResources) {
    var local = (LocalTransaction) suspendedResources;
    Suspended.remove(store, local.watch.tx);
    local.bind();
  }

  /** Has {@link #prepareForCommit} refuse such a commit, since it can name the cause. */
  @Override
  protected boolean shouldCommitOnGlobalRollbackOnly() {
    return true;
  }

  @Override
  protected void prepareForCommit(DefaultTransactionStatus status) {
    if (!status.hasTransaction()) {
      return;
    }
    var scope = (Scope) status.getTransaction();
    scope.vetoUnfinishedWrites();
    LocalTransaction local = scope.local();
    RolledBackException reason = local.rollbackReason().orElse(null);
    if (reason != null && status.hasSavepoint()) {
      status.rollbackToHeldSavepoint();
      throw new UnexpectedRollbackException(String.valueOf(reason.getMessage()), reason);
    }
    if (reason != null && status.isNewTransaction()) {
      try {
        local.commit();
      } catch (TransactionException e) {
        // Spring does this for any other exception from here.
        triggerBeforeCompletion(status);
        throw e;
      }
    }
  }

  @Override
  protected void doCommit(DefaultTransactionStatus status) {
    local(status).commit();
  }

  @Override
  protected void doRollback(DefaultTransactionStatus status) {
    local(status).rollback();
  }

  @Override
  protected void doSetRollbackOnly(DefaultTransactionStatus status) {
    LocalTransaction local = local(status);
    String why = " was rolled back: a method that took part in it failed or asked for that";
    local.veto(new RolledBackException(local.watch.tx + why, null));
  }

  @Override
  protected void doCleanupAfterCompletion(Object transaction) {
    LocalTransaction local = ((Scope) transaction).local();
    local.unbind();
    local.close();
  }

  private static LocalTransaction local(DefaultTransactionStatus status) {
    return ((Scope) status.getTransaction()).local();
  }
}
