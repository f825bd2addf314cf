package io.txfiles.contract;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

/** Work before a commit, and callbacks after the end. */
abstract class CallbackContract extends ContractPart {
  private final List<Object> heard = new CopyOnWriteArrayList<>();

  CallbackContract(StoreContract suite) {
    super(suite);
  }

  private Transaction watchedWriter() throws IOException {
    Transaction tx = store.begin();
    tx.writeString("a", "1");
    tx.beforeCommit(unused -> heard.add("before"));
    tx.afterCommit(() -> heard.add("after"));
    tx.afterCompletion(heard::add);
    return tx;
  }

  @Test
  void commitRunsEachOnceInOrder() throws IOException {
    Transaction tx = watchedWriter();
    assertThat(heard).isEmpty();
    tx.commit();
    tx.commit();
    tx.close();
    assertThat(heard).containsExactly("before", "after", COMMITTED);
  }

  @Test
  void rollbackRunsOnlyTheCompletionCallback() throws IOException {
    Transaction tx = watchedWriter();
    tx.rollback();
    tx.rollback();
    tx.close();
    assertThat(heard).containsExactly(ROLLED_BACK);
  }

  @Test
  void prepareRunsTheWorkAndLeavesTheCallbacksToTheCommit() throws IOException {
    Transaction tx = watchedWriter();
    tx.prepare();
    assertThat(heard).containsExactly("before");
    tx.commit();
    assertThat(heard).containsExactly("before", "after", COMMITTED);
  }

  @Test
  void readOnlyVoteCountsAsCommit() throws IOException {
    Transaction tx = store.begin();
    tx.afterCompletion(heard::add);
    tx.prepare();
    assertThat(heard).containsExactly(COMMITTED);
  }

  @Test
  void workBeforeCommitCanWriteAndAddMoreWork() throws IOException {
    Transaction tx = store.begin();
    tx.beforeCommit(
        first -> {
          first.append("log", bytes("2"));
          first.beforeCommit(second -> second.append("log", bytes("3")));
        });
    tx.append("log", bytes("1"));
    tx.commit();
    assertCommitted("log=123");
  }

  @Test
  void workThatThrowsRollsBackWithThatAsTheCause() throws IOException {
    for (Exception veto : List.of(new IOException("veto"), new IllegalStateException("veto"))) {
      heard.clear();
      Transaction tx = watchedWriter();
      tx.beforeCommit(
          unused -> {
            if (veto instanceof IOException checked) {
              throw checked;
            }
            throw (RuntimeException) veto;
          });
      assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class).cause().isSameAs(veto);
      assertThat(heard).containsExactly("before", ROLLED_BACK);
      assertCommitted();
    }
  }

  @Test
  void workThatMarksRollbackOnlyStopsTheCommit() throws IOException {
    Transaction tx = watchedWriter();
    tx.beforeCommit(Transaction::setRollbackOnly);
    assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    assertCommitted();
  }

  @Test
  void commitDoesNotReturnNormallyAfterWorkThatRolledBack() throws IOException {
    Transaction tx = watchedWriter();
    tx.beforeCommit(Transaction::rollback);
    assertThatThrownBy(tx::commit)
        .isInstanceOfAny(RolledBackException.class, IllegalStateException.class);
    assertCommitted();
  }

  @Test
  void callbackFindsTheLocksFreeAndTheChangesVisible() throws IOException {
    Transaction tx = watchedWriter();
    tx.afterCommit(
        () -> {
          try {
            store.run(next -> next.append("a", bytes("2")));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
    tx.commit();
    assertCommitted("a=12");
  }

  @Test
  void throwingCallbackHarmsNeitherTheCommitNorTheNextCallback() throws IOException {
    Transaction tx = watchedWriter();
    tx.afterCommit(
        () -> {
          throw new IllegalStateException("thrown on purpose");
        });
    tx.afterCommit(() -> heard.add("next"));
    tx.commit();
    assertThat(heard).endsWith("next");
    assertCommitted("a=1");
  }

  @Test
  void callbackRunsOnTheThreadThatEndsTheTransaction() throws Exception {
    Transaction tx = store.begin();
    tx.writeString("a", "1");
    tx.afterCommit(() -> heard.add(Thread.currentThread()));
    Thread committer =
        Background.call(
                () -> {
                  tx.commit();
                  return Thread.currentThread();
                })
            .get();
    assertThat(heard).containsExactly(committer);
  }

  @Test
  void goingBackToSavepointDropsLaterCallbacksAndTellsThem() throws IOException {
    Transaction tx = watchedWriter();
    Transaction.Savepoint savepoint = tx.savepoint();
    tx.beforeCommit(unused -> heard.add("dropped work"));
    tx.afterCommit(() -> heard.add("dropped callback"));
    tx.afterCompletion(status -> heard.add("dropped " + status));

    tx.rollbackTo(savepoint);
    assertThat(heard).containsExactly("dropped ROLLED_BACK");
    tx.commit();
    assertThat(heard).containsExactly("dropped ROLLED_BACK", "before", "after", COMMITTED);
  }

  @Test
  void rollbackByTheStoreIsHeard() throws Exception {
    watchedWriter();
    assertThat(store.stop(ShutdownMode.ROLLBACK, LONG)).isTrue();
    Background.until("the callback has run", () -> !heard.isEmpty());
    assertThat(heard).containsExactly(ROLLED_BACK);
  }

  @Test
  void workAddedAfterTheEndIsAcceptedAndNeverRuns() throws IOException {
    Transaction committed = store.begin();
    committed.writeString("a", "1");
    committed.commit();
    Transaction prepared = store.begin();
    prepared.writeString("b", "2");
    prepared.prepare();
    Transaction readOnly = store.begin();
    readOnly.prepare();
    for (Transaction tx : List.of(committed, prepared, readOnly)) {
      tx.beforeCommit(unused -> heard.add("late"));
      tx.commit();
    }
    Transaction rolledBack = store.begin();
    rolledBack.rollback();
    rolledBack.beforeCommit(unused -> heard.add("late"));
    assertThatThrownBy(rolledBack::commit)
        .isInstanceOfAny(RolledBackException.class, IllegalStateException.class);

    assertThat(heard).isEmpty();
    assertCommitted("a=1", "b=2");
  }

  @Test
  void commitInsideWorkRunsTheRemainingWorkOnce() throws IOException {
    Transaction tx = watchedWriter();
    tx.beforeCommit(
        same -> {
          same.commit();
          heard.add("inner commit left it " + same.status());
        });
    tx.beforeCommit(same -> same.append("a", bytes("2")));
    tx.commit();
    assertThat(heard)
        .containsExactlyInAnyOrder("before", "after", COMMITTED, "inner commit left it COMMITTED");
    assertCommitted("a=12");
  }

  @Test
  void prepareInsideWorkLeavesTheOuterCommitToFinish() throws IOException {
    Transaction tx = watchedWriter();
    tx.beforeCommit(same -> heard.add(same.prepare()));
    tx.beforeCommit(same -> same.append("a", bytes("2")));
    tx.commit();
    assertThat(heard).containsExactly("before", Vote.PREPARED, "after", COMMITTED);
    assertThat(store.prepared()).isEmpty();
    assertCommitted("a=12");
  }

  @Test
  void workCanHandTheTransactionToAnotherThreadAndWaitForIt() throws IOException {
    Transaction tx = watchedWriter();
    tx.beforeCommit(same -> await(Background.run(() -> same.append("a", bytes("2")))::get));
    tx.commit();
    assertCommitted("a=12");
  }

  @Test
  void secondCommitWaitsForTheWorkOfTheFirst() throws Exception {
    var working = new CountDownLatch(1);
    var release = new CountDownLatch(1);
    Transaction tx = watchedWriter();
    tx.beforeCommit(
        same -> {
          working.countDown();
          await(release::await);
          same.append("a", bytes("2"));
        });
    var first = Background.run(tx::commit);
    working.await();
    Background<TransactionStatus> second =
        Background.call(
            () -> {
              tx.commit();
              return tx.status();
            });
    try {
      Background.until("the second commit waits", () -> second.isDone() || second.isParked());
      assertThat(second.isDone()).as("the second commit has ended").isFalse();
      assertCommitted();
    } finally {
      release.countDown();
    }

    first.get();
    assertThat(second.get()).isEqualTo(COMMITTED);
    assertThat(heard).containsExactly("before", "after", COMMITTED);
    assertCommitted("a=12");
  }

  private static void await(Background.Step wait) throws IOException {
    try {
      wait.run();
    } catch (Exception e) {
      throw new IOException(e);
    }
  }
}
