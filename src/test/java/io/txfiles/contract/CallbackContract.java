package io.txfiles.contract;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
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
}
