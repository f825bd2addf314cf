package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.DeadlockException;
import io.txfiles.LockTimeoutException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

/** Transactions with more files than the server has locks for. */
class EscalationTest extends OnSharedServer {
  private static final int MANY = 1200;

  @Test
  void writerOfManyFoldersHoldsFewLocksAndLeavesOtherFoldersFree() throws IOException {
    Transaction big = store.begin();
    for (int i = 0; i < MANY; i++) {
      big.createFile("import/" + i % 400 + "/" + i);
    }
    assertThat(locksOf(big)).isLessThan(400);
    big.prepare();

    Store other = node(fixture.builder().lockTimeout(SHORT));
    other.run(tx -> tx.createFile("elsewhere/a"));
    assertThatThrownBy(() -> other.run(tx -> tx.createFile("import/399/" + (MANY - 1))))
        .isInstanceOf(LockTimeoutException.class);
    big.commit();
    assertThat(list("import")).hasSize(400);
  }

  @Test
  void readersOfManyFilesShareAndKeepWritersOut() throws IOException {
    List<Transaction> readers = List.of(store.begin(), store.begin());
    for (Transaction reader : readers) {
      for (int i = 0; i < MANY / 2; i++) {
        assertThat(reader.exists("d/" + i)).isFalse();
      }
      assertThat(locksOf(reader)).isLessThan(400);
    }
    Store other = node(fixture.builder().lockTimeout(SHORT));
    assertThatThrownBy(() -> other.run(tx -> tx.createFile("d/" + (MANY / 2 - 1))))
        .isInstanceOf(LockTimeoutException.class);
    other.run(tx -> tx.createFile("elsewhere"));
  }

  @Test
  void largeTransactionIsNotTheVictimOfThoseWhoWaitForIt() throws Exception {
    Transaction big = store.begin();
    big.createFile("d/hot");
    Future<?> small = blocked(node().begin(), tx -> tx.writeString("d/hot", "small"));
    for (int i = 0; i < MANY; i++) {
      big.createFile("d/" + i);
    }
    assertThat(locksOf(big)).isLessThan(1100);
    big.commit();
    assertThatThrownBy(small::get).hasCauseInstanceOf(DeadlockException.class);
    assertThat(list("d")).hasSize(MANY + 1);
  }

  private int locksOf(Transaction tx) throws IOException {
    List<String> locks =
        server.query(
            "SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE application_name LIKE ?",
            "%=" + tx.id());
    assertThat(locks).isNotEmpty();
    return locks.size();
  }
}
