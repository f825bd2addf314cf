package io.txfiles.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatRuntimeException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_MANDATORY;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_NESTED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_NEVER;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW;

import io.txfiles.LockMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.DirectoryStore;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.dao.PermissionDeniedDataAccessException;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.TransactionUsageException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

class StoreTransactionManagerTest extends UnderEitherManager {
  @Override
  void configure() {
    manager = new StoreTransactionManager(store);
    files = CurrentTransaction.of(store);
  }

  @Test
  void nestedUndoesOnlyItsOwnWorkAndLiftsAParticipantsMark() throws Exception {
    service.required(
        outer -> {
          outer.writeString("outer", "");
          service.nested(tx -> tx.writeString("kept", ""));
          Store.Work<Exception> failing =
              tx -> {
                tx.writeString("undone", "");
                service.rollingBackForIo(inner -> inner.delete("missing"));
              };
          assertThatThrownBy(() -> service.nested(failing))
              .isInstanceOf(UnexpectedRollbackException.class);
          Store.Work<Exception> unchecked = tx -> files.run(same -> Service.upload(same, "half"));
          assertThatRuntimeException().isThrownBy(() -> service.nested(unchecked));
        });
    assertThat(committed()).containsExactly("kept", "outer");
  }

  @Test
  void nestedWithABrokenStreamRollsBackToItsSavepoint() throws Exception {
    service.required(
        outer -> {
          outer.writeString("outer", "");
          assertThatThrownBy(() -> service.nested(tx -> Service.upload(tx, "half")))
              .isInstanceOf(UnexpectedRollbackException.class);
        });
    assertThat(committed()).containsExactly("outer");
  }

  @Test
  void nestedDoesNotLiftAMarkFromBeforeIt() throws Exception {
    assertRefused(
        outer -> {
          outer.writeString("a", "");
          assertThatIOException().isThrownBy(() -> service.rollingBackForIo(tx -> tx.delete("b")));
          manager.rollback(begin(PROPAGATION_NESTED));
        });
  }

  @Test
  void aParticipantsBrokenStreamDoesNotCommitThoughItsCallerCatchesTheException() throws Exception {
    assertRefused(
        outer ->
            assertThatIOException()
                .isThrownBy(() -> service.required(tx -> Service.upload(tx, "half"))));
  }

  @Test
  void anUnexpectedRollbackOutOfASynchronizationEndsTheTransaction() throws Exception {
    var refusedAudit =
        new TransactionSynchronization() {
          @Override
          public void beforeCommit(boolean readOnly) {
            var audit = begin(PROPAGATION_REQUIRES_NEW);
            files.get().setRollbackOnly();
            manager.commit(audit);
          }
        };
    var status = begin(PROPAGATION_REQUIRED);
    Transaction tx = files.get();
    tx.createFile("a");
    TransactionSynchronizationManager.registerSynchronization(refusedAudit);
    assertThatThrownBy(() -> manager.commit(status))
        .isInstanceOf(UnexpectedRollbackException.class);
    assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    assertThat(committed()).isEmpty();
  }

  @Test
  void savepointsWorkThroughTheStatus() throws Exception {
    var status = begin(PROPAGATION_REQUIRED);
    files.get().createFile("a");
    Object savepoint = status.createSavepoint();
    files.get().createFile("b");
    status.rollbackToSavepoint(savepoint);
    status.releaseSavepoint(savepoint);
    for (Object bad : List.of(savepoint, "text")) {
      assertThatThrownBy(() -> status.rollbackToSavepoint(bad))
          .isInstanceOf(TransactionUsageException.class);
    }
    manager.commit(status);
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void mandatoryAndNeverSeeWhetherThereIsATransaction() throws Exception {
    assertThatThrownBy(() -> begin(PROPAGATION_MANDATORY))
        .isInstanceOf(IllegalTransactionStateException.class);
    service.required(
        tx -> {
          manager.commit(begin(PROPAGATION_MANDATORY));
          assertThatThrownBy(() -> begin(PROPAGATION_NEVER))
              .isInstanceOf(IllegalTransactionStateException.class);
        });
  }

  @Test
  void twoStoresHaveSeparateTransactionsOnOneThread() throws Exception {
    try (Store other = DirectoryStore.open(dir.resolve("other"))) {
      var template = new TransactionTemplate(new StoreTransactionManager(other));
      var status = begin(PROPAGATION_REQUIRED);
      files.get().createFile("a");
      template.executeWithoutResult(
          inner -> CurrentTransaction.of(other).run(tx -> tx.createFile("a")));
      manager.rollback(status);
      assertThat(other.<Boolean, IOException>call(tx -> tx.exists("a"))).isTrue();
      assertThat(committed()).isEmpty();
    }
  }

  @Test
  void aTimeoutIsSpringsAndSynchronizationsHearOfARollback() throws Exception {
    var heard = new Heard();
    Store.Work<Exception> slow =
        tx -> {
          heard.register();
          tx.writeString("a", "a");
          tx.setTimeout(SHORT);
          until(() -> tx.status() != TransactionStatus.ACTIVE);
        };
    assertThatThrownBy(() -> service.required(slow))
        .isInstanceOf(TransactionTimedOutException.class);
    assertThat(heard.events).containsExactly("before completion", "rolled back");
    assertThat(committed()).isEmpty();
  }

  @Test
  void aVersionConflictAtTheCommitIsAnOptimisticLockingFailure() throws Exception {
    store.run(tx -> tx.writeString("a", "old"));
    var heard = new Heard();
    Store.Work<Exception> stale =
        tx -> {
          heard.register();
          tx.lock("a", LockMode.OPTIMISTIC);
          tx.writeString("b", "b");
          store.run(other -> other.writeString("a", "new"));
        };
    assertThatThrownBy(() -> service.required(stale))
        .isInstanceOf(OptimisticLockingFailureException.class);
    assertThat(heard.events).containsExactly("before commit", "before completion", "rolled back");
  }

  @Test
  void aDeadlockInAPlainOrNestedMethodIsAPessimisticLockingFailure() throws Exception {
    try (Transaction rival = store.begin(TransactionOptions.defaults().withPriority(1))) {
      rival.writeString("b", "");
      var heard = new Heard();
      Store.Work<Exception> victim =
          tx -> {
            heard.register();
            tx.writeString("a", "");
            Future<?> waiting = inBackground(() -> rival.deleteIfExists("a"));
            awaitWaiting(rival.id());
            assertThatThrownBy(() -> service.nested(in -> files.run(same -> same.delete("b"))))
                .isExactlyInstanceOf(PessimisticLockingFailureException.class);
            waiting.get();
            tx.writeString("c", "");
          };
      assertThatThrownBy(() -> service.required(victim))
          .isExactlyInstanceOf(PessimisticLockingFailureException.class);
      assertThat(heard.events).containsExactly("before completion", "rolled back");
    }
  }

  @Test
  void aLockTimeoutAndARefusedWriteHaveSpringsNames() throws Exception {
    waitBrieflyForLocks();
    try (Transaction rival = rival("a")) {
      assertThatThrownBy(() -> service.required(tx -> files.run(same -> same.delete("a"))))
          .isInstanceOf(CannotAcquireLockException.class)
          .hasMessageContaining(rival.id());
    }
    assertThatThrownBy(() -> service.readOnly(tx -> files.run(same -> same.createFile("a"))))
        .isInstanceOf(PermissionDeniedDataAccessException.class);
  }

  private org.springframework.transaction.TransactionStatus begin(int propagation) {
    return manager.getTransaction(new DefaultTransactionDefinition(propagation));
  }
}
