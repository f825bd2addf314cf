package io.txfiles.spring;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.nio.TransactionPaths;
import io.txfiles.spring.Service.Declined;
import io.txfiles.xa.OnEachStore;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.DataRetrievalFailureException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** What the same application code does under our manager and under JTA alike. */
abstract class UnderEitherManager extends OnEachStore {
  PlatformTransactionManager manager;
  CurrentTransaction files;
  Service service;

  /** Sets {@link #manager} and {@link #files} for {@link #store}. */
  abstract void configure();

  @BeforeEach
  final void wire() {
    configure();
    service = Service.proxy(manager, files);
  }

  @AfterEach
  final void nothingIsLeftOnTheThread() {
    assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
    assertThatThrownBy(files::get).isInstanceOf(NoTransactionException.class);
  }

  final void waitBrieflyForLocks() throws IOException {
    restart(SHORT);
    wire();
  }

  @Test
  void aReturnCommitsAndAnUncheckedExceptionRollsBack() throws Exception {
    service.required(tx -> tx.writeString("a", "a"));
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                service.required(
                    tx -> {
                      tx.writeString("b", "b");
                      throw new IllegalArgumentException();
                    }));
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void aTemplateCommitsUnlessItIsMarkedRollbackOnly() throws Exception {
    var template = new TransactionTemplate(manager);
    template.executeWithoutResult(status -> files.run(tx -> tx.writeString("a", "a")));
    template.executeWithoutResult(
        status -> {
          files.run(tx -> tx.writeString("b", "b"));
          status.setRollbackOnly();
        });
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void aParticipantThatFailsDoomsTheWhole() throws Exception {
    assertRefused(
        outer -> {
          outer.writeString("a", "a");
          assertThatIOException().isThrownBy(() -> service.rollingBackForIo(tx -> tx.list("b")));
        });
  }

  @Test
  void theApplicationsOwnSavepointDoesNotLetHalfItsWorkCommit() throws Exception {
    assertRefused(
        tx -> {
          tx.writeString("debit", "1");
          Transaction.Savepoint start = tx.savepoint();
          try {
            tx.move("missing", "credit");
          } finally {
            tx.rollbackTo(start);
          }
        });
  }

  @Test
  void theApplicationsOwnSavepointDoesNotLiftAParticipantsMark() throws Exception {
    assertRefused(
        outer -> {
          outer.writeString("a", "a");
          Transaction.Savepoint start = outer.savepoint();
          assertThatIOException().isThrownBy(() -> service.rollingBackForIo(tx -> tx.list("b")));
          outer.rollbackTo(start);
        });
  }

  @Test
  void theStoresOwnRollbackOnlyMarkIsAnUnexpectedRollback() throws Exception {
    assertRefused(
        tx -> {
          tx.writeString("a", "a");
          tx.setRollbackOnly();
        });
  }

  @Test
  void theApplicationCannotEndTheTransaction() throws Exception {
    service.required(
        tx -> {
          try (Transaction same = files.get()) {
            assertThat(same).isEqualTo(tx);
            assertThatIllegalStateException().isThrownBy(same::commit);
            assertThatIllegalStateException().isThrownBy(same::prepare);
            assertThatIllegalStateException().isThrownBy(same::rollback);
          }
          tx.writeString("a", "a");
        });
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void theAttributesReachTheStore() throws Exception {
    service.required(tx -> assertThat(tx.options().isolation()).isEqualTo(Isolation.SERIALIZABLE));
    service.readOnly(
        tx -> {
          assertThat(tx.options().isolation()).isEqualTo(Isolation.READ_COMMITTED);
          assertThat(tx.options().timeout()).contains(Duration.ofMinutes(10));
          assertThatThrownBy(() -> tx.createFile("a")).isInstanceOf(AccessDeniedException.class);
        });
  }

  @Test
  void aStoppedStoreCannotCreateATransaction() throws Exception {
    store.stop(ShutdownMode.NORMAL, NEVER);
    assertThatThrownBy(() -> service.required(tx -> tx.createFile("a")))
        .isInstanceOf(CannotCreateTransactionException.class)
        .hasMessageContaining(store.name());
  }

  @Test
  void requiresNewCommitsOnItsOwnAndNotSupportedHasNoTransaction() throws Exception {
    new TransactionTemplate(manager)
        .executeWithoutResult(
            status -> {
              files.run(tx -> tx.writeString("outer", ""));
              assertThatCode(
                      () -> {
                        service.requiresNew(inner -> inner.writeString("inner", ""));
                        service.notSupported(
                            () ->
                                assertThatThrownBy(files::get)
                                    .isInstanceOf(NoTransactionException.class));
                        assertThat(files.get().list("")).containsExactly("inner", "outer");
                      })
                  .doesNotThrowAnyException();
              status.setRollbackOnly();
            });
    assertThat(committed()).containsExactly("inner");
  }

  @Test
  void requiresNewThatNeedsItsOuterTransactionsFileFailsWithoutWaiting() throws Exception {
    store.run(tx -> tx.writeString("other", ""));
    List<Store.Work<Exception>> calls =
        List.of(
            tx -> tx.writeString("d/a", "inner"),
            tx -> tx.newOutputStream("d/a"),
            tx -> tx.readString("d/a"),
            tx -> tx.list("d"),
            tx -> tx.deleteRecursively("d"),
            tx -> tx.move("other", "d/a"),
            tx -> tx.copy("d/a", "copy"),
            tx -> tx.lock("d/a", LockMode.PESSIMISTIC_READ),
            tx -> service.requiresNew(deeper -> deeper.delete("d/a")));
    service.required(
        outer -> {
          outer.writeString("d/a", "outer");
          for (Store.Work<Exception> call : calls) {
            assertThatThrownBy(() -> service.requiresNew(call))
                .isInstanceOf(IllegalTransactionStateException.class)
                .hasMessageContainingAll("its own outer transaction " + outer.id(), "REQUIRES_NEW")
                .hasCauseInstanceOf(LockTimeoutException.class);
          }
        });
    assertThat(read("d/a")).isEqualTo("outer");
  }

  @Test
  void requiresNewThatIsBlockedInAnotherWayGetsTheSameErrorAfterTheLockTimeout() throws Exception {
    waitBrieflyForLocks();
    service.required(
        outer -> {
          outer.writeString("a", "outer");
          assertThatThrownBy(() -> service.requiresNew(inner -> inner.list("")))
              .isInstanceOf(IllegalTransactionStateException.class);
        });
  }

  @Test
  void requiresNewStillWaitsForOthersAndSharesWhatItsOuterTransactionRead() throws Exception {
    store.run(tx -> tx.writeString("shared", "text"));
    var id = new CompletableFuture<String>();
    try (Transaction rival = rival("a")) {
      Future<?> work =
          inBackground(
              () -> {
                service.required(
                    outer -> {
                      outer.readString("shared");
                      service.requiresNew(
                          inner -> {
                            id.complete(inner.id());
                            inner.writeString("a", inner.readString("shared"));
                          });
                    });
                return null;
              });
      awaitWaiting(id.get());
      rival.commit();
      work.get();
    }
    assertThat(read("a")).isEqualTo("text");
  }

  @Test
  void aStreamWhoseSourceBrokeDoesNotCommit() throws Exception {
    assertThat(assertRefused(tx -> Service.upload(tx, "half")))
        .hasStackTraceContaining("opened a stream to \"half\"");
  }

  @Test
  void aChannelThatWasPartlyOverwrittenDoesNotCommit() throws Exception {
    store.run(tx -> tx.writeString("a", "old"));
    Store.Work<Exception> overwrite =
        tx -> {
          try (var channel = Files.newByteChannel(TransactionPaths.root(tx).resolve("a"), WRITE)) {
            channel.write(ByteBuffer.allocate(1));
            throw new IOException("the source broke");
          }
        };
    assertThatThrownBy(() -> service.required(overwrite))
        .isInstanceOf(UnexpectedRollbackException.class);
    assertThat(read("a")).isEqualTo("old");
  }

  @Test
  void aSecondWriteThatFailsKeepsTheFirstFromCommitting() throws Exception {
    waitBrieflyForLocks();
    Transaction rival = rival("b");
    Store.Work<Exception> both =
        tx -> {
          tx.writeString("a", "a");
          tx.writeString("b", "b");
        };
    assertThatThrownBy(() -> service.required(both))
        .isInstanceOf(UnexpectedRollbackException.class)
        .hasStackTraceContaining(LockTimeoutException.class.getName());
    rival.rollback();
    assertThat(committed()).isEmpty();
  }

  @Test
  void rollbackForGivesTheCallerTheMethodsOwnException() throws Exception {
    assertThatIOException()
        .isThrownBy(() -> service.rollingBackForIo(tx -> Service.upload(tx, "half")))
        .withMessage("the client hung up");
    assertThat(committed()).isEmpty();
  }

  @Test
  void aCheckedExceptionAfterFinishedWritesCommitsAsSpringSays() throws Exception {
    Store.Work<Exception> work =
        tx -> {
          tx.writeString("a", "a");
          files.run(same -> same.newOutputStream("b").close());
          throw new Declined();
        };
    assertThatThrownBy(() -> service.required(work)).isInstanceOf(Declined.class);
    assertThat(committed()).containsExactly("a", "b");
  }

  @Test
  void noRollbackForCommitsStreamsAndHandledFailuresIfAllElseRollsBack() throws Exception {
    Store.Work<Exception> work =
        tx -> {
          tx.newOutputStream("a").close();
          assertThatThrownBy(() -> tx.readString("optional")).isInstanceOf(IOException.class);
          throw new Declined();
        };
    assertThatThrownBy(() -> service.committingOnlyIfDeclined(work)).isInstanceOf(Declined.class);
    assertThatThrownBy(() -> service.committingOnlyIfDeclined(tx -> Service.upload(tx, "half")))
        .isInstanceOf(IOException.class);
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void aBrokenStreamDoesNotCommitUnderRulesThatCommitForUnnamedExceptions() throws Exception {
    Store.Work<Exception> wrapping =
        tx -> {
          try {
            Service.upload(tx, "half");
          } catch (IOException e) {
            throw new Exception(e);
          }
        };
    assertThatThrownBy(() -> service.rollingBackForIo(wrapping))
        .isInstanceOf(UnexpectedRollbackException.class);
    assertThatThrownBy(() -> service.committingIfDeclined(tx -> Service.upload(tx, "half")))
        .isInstanceOf(UnexpectedRollbackException.class);
    assertThat(committed()).isEmpty();
  }

  @Test
  void aCallbackOfACommitAfterAThrowIsNotTakenForAThrowItself() throws Exception {
    var callback =
        new TransactionSynchronization() {
          @Override
          public void afterCommit() {
            var status =
                manager.getTransaction(new DefaultTransactionDefinition(PROPAGATION_REQUIRES_NEW));
            assertThatCode(() -> files.get().newOutputStream("audit").close())
                .doesNotThrowAnyException();
            manager.commit(status);
          }
        };
    Store.Work<Exception> work =
        tx -> {
          TransactionSynchronizationManager.registerSynchronization(callback);
          decline(tx);
        };
    assertThatThrownBy(() -> service.required(work)).isInstanceOf(Declined.class);
    assertThat(committed()).containsExactly("audit");
  }

  @Test
  void aBrokenStreamDoesNotCommitThroughADecoratedManagerEither() throws Exception {
    service =
        Service.proxy((PlatformTransactionManager) new ProxyFactory(manager).getProxy(), files);
    assertRefused(tx -> Service.upload(tx, "half"));
  }

  @Test
  void aMethodThatOnlyReadsThrowsItsOwnException() {
    assertThatThrownBy(() -> service.required(tx -> tx.readString("missing")))
        .isInstanceOf(NoSuchFileException.class);
  }

  @Test
  void aMethodThatReturnsCommitsItsStreamsAndWhatItHandled() throws Exception {
    service.required(
        outer -> {
          try (OutputStream out = outer.newOutputStream("a")) {
            out.write('a');
          }
          assertThatIOException().isThrownBy(() -> outer.createFile("a"));
          service.requiresNew(inner -> inner.newOutputStream("b").close());
          assertThatThrownBy(() -> service.required(UnderEitherManager::decline))
              .isInstanceOf(Declined.class);
        });
    assertThat(committed()).containsExactly("a", "b");
  }

  @Test
  void runUndoesItsOwnWorkAndThrowsSpringsExceptions() throws Exception {
    service.required(
        tx -> {
          tx.writeString("d/a", "a");
          assertThatThrownBy(() -> files.run(same -> Service.upload(same, "half")))
              .isInstanceOf(UncheckedIOException.class)
              .hasRootCauseMessage("the client hung up");
          assertThatThrownBy(() -> files.call(same -> same.readString("half")))
              .isInstanceOf(DataRetrievalFailureException.class);
          assertThatThrownBy(() -> files.run(same -> same.createFile("d/a")))
              .isInstanceOf(DuplicateKeyException.class);
          assertThatThrownBy(() -> files.run(same -> same.delete("d")))
              .isExactlyInstanceOf(DataIntegrityViolationException.class);
        });
    assertThat(committed()).containsExactly("d");
  }

  @Test
  void aCheckedExceptionOutOfRunKeepsTheRestFromCommitting() throws Exception {
    assertRefused(
        tx -> {
          tx.writeString("a", "a");
          files.run(
              same -> {
                same.writeString("b", "b");
                throw new Declined();
              });
        });
  }

  final Throwable assertRefused(Store.Work<Exception> work) throws IOException {
    Throwable thrown = catchThrowable(() -> service.required(work));
    assertThat(thrown).isInstanceOf(UnexpectedRollbackException.class);
    assertThat(committed()).isEmpty();
    return thrown;
  }

  private static void decline(Transaction tx) throws Declined, IOException {
    tx.exists("a");
    throw new Declined();
  }
}
