package io.txfiles.postgres;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.postgres.OnSharedServer.prepared;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A server that goes back in time, as when a replica that lags takes over, or merely restarts. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LostPrepareTest {
  private static TestServer server;

  @TempDir Path replica;
  private Tap tap;
  private Store store;
  private Store other;

  @BeforeAll
  static void startServer() throws IOException {
    server = TestServer.start(Map.of("autovacuum", "off"));
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @BeforeEach
  void openStores() throws IOException {
    tap = new Tap(TestServer.unpooled(server.url()));
    PostgresStore.Builder builder =
        PostgresStore.builder(tap.dataSource()).name(TestServer.newStoreName());
    store = builder.open();
    other = builder.open();
  }

  @AfterEach
  void closeStores() throws IOException {
    store.close();
    other.close();
  }

  @Test
  void lostPrepareHasNotCommittedWhateverBecomesOfItsNumber() throws Exception {
    stopReplicating();
    Transaction early = prepared(store, "early", "a");
    Transaction toCommit = prepared(store, "to commit", "b");
    Transaction toRollBack = prepared(store, "to roll back", "c");
    Transaction idle = prepared(store, "idle", "d");
    Transaction found = other.prepared().get(1);
    long last = lastPreparedNumber();
    failOver();

    assertThatThrownBy(early::commit).isInstanceOf(RolledBackException.class);
    commitNumbersUpTo(last);
    assertThatThrownBy(toCommit::commit).isInstanceOf(RolledBackException.class);
    toRollBack.rollback();
    assertThat(store.prepared()).isEmpty();
    assertThat(idle.status()).isEqualTo(ROLLED_BACK);

    // The other node cannot know that there would be a receipt.
    assertThatThrownBy(found::commit).isInstanceOf(RecoveryNeededException.class);
    assertThat(other.prepared()).isEmpty();
    assertThat(found.status()).isNotEqualTo(COMMITTED);
    store.run(tx -> assertThat(tx.list("")).isEmpty());
  }

  @Test
  void lostPrepareIsNotTakenForLaterOneWithItsIdAndNumber() throws Exception {
    stopReplicating();
    Transaction lost = prepared(store, "same", "lost");
    Transaction found = other.prepared().get(0);
    long number = lastPreparedNumber();
    failOver();
    commitNumbersUpTo(number - 1);
    Transaction later = prepared(store, "same", "later");
    assertThat(lastPreparedNumber()).isEqualTo(number);

    assertThatThrownBy(lost::commit).isInstanceOf(RolledBackException.class);
    assertThat(store.prepared()).containsExactly(later);
    later.commit();
    assertThatThrownBy(found::commit).isInstanceOf(RecoveryNeededException.class);
    store.run(tx -> assertThat(tx.list("")).containsExactly("later"));
  }

  @Test
  void resolveOfLostPrepareLeavesNoRecord() throws Exception {
    stopReplicating();
    prepared(store, "t", "a");
    long number = lastPreparedNumber();
    var listed = new AtomicBoolean();
    var armed = new AtomicBoolean(true);
    tap.set(
        (what, call) -> {
          listed.compareAndSet(false, what.contains("FROM pg_prepared_xacts"));
          if (what.equals("getConnection") && listed.get() && armed.getAndSet(false)) {
            failOver();
            commitNumbersUpTo(number);
          } else if (what.startsWith(
              "DELETE FROM txfiles.resolutions", what.lastIndexOf('\n') + 1)) {
            throw Tap.broken();
          }
          return call.call();
        });

    assertThatThrownBy(() -> other.resolve("t", Outcome.COMMIT))
        .isInstanceOf(RecoveryNeededException.class);
    assertThat(armed).isFalse();
    assertThat(store.resolved()).isEmpty();
  }

  @Test
  void decisionWhoseAnswerWasLostIsFoundOutAfterRestart() throws Exception {
    Transaction committed = prepared(store, "committed", "a");
    Transaction rolledBack = prepared(store, "rolled back", "b");
    List<Transaction> found = other.prepared();
    tap.breakAt("COMMIT PREPARED", true);
    assertThatThrownBy(committed::commit).isInstanceOf(RecoveryNeededException.class);
    tap.breakAt("ROLLBACK PREPARED", true);
    assertThatThrownBy(rolledBack::rollback).isInstanceOf(RecoveryNeededException.class);
    server.crash();
    server.restart();

    store.recover();
    committed.commit();
    rolledBack.rollback();
    assertThat(other.prepared()).isEmpty();
    assertThat(found).extracting(Transaction::status).containsExactly(COMMITTED, ROLLED_BACK);
  }

  /** The first release prepares under the same name, and writes nothing else. */
  @Test
  void branchWithoutReceiptIsDecidedAfterRestartAlsoAtTheSecondAttempt() throws Exception {
    try (var connection = server.dataSource().getConnection();
        var statement = connection.createStatement()) {
      statement.execute("BEGIN");
      try (var name =
          statement.executeQuery(
              "SELECT 'txfiles ' || max(store) || ' ' || pg_current_xact_id() || ' =old'"
                  + " FROM txfiles.stores")) {
        assertThat(name.next()).isTrue();
        statement.execute("PREPARE TRANSACTION '" + name.getString(1) + "'");
      }
    }
    Transaction old = store.prepared().get(0);
    server.crash();
    server.restart();

    tap.breakAt("COMMIT PREPARED", true);
    assertThatThrownBy(old::commit).isInstanceOf(RecoveryNeededException.class);
    old.commit();
    assertThat(old.status()).isEqualTo(COMMITTED);
  }

  @Test
  void oldReceiptsAreSweptAway() throws Exception {
    String receipts = "SELECT tag FROM txfiles.ids WHERE tag LIKE 'receipt % =swept'";
    prepared(store, "swept", "a").commit();
    store.recover();
    assertThat(server.query(receipts)).hasSize(1);

    server.query("UPDATE txfiles.ids SET created = created - interval '11 minutes'");
    store.recover();
    assertThat(server.query(receipts)).isEmpty();
  }

  private void stopReplicating() throws Exception {
    server.query("CHECKPOINT");
    server.crash();
    server.copyDataTo(replica);
    server.restart();
  }

  private void failOver() throws Exception {
    server.crash();
    server.takeDataFrom(replica);
    server.restart();
  }

  private static long lastPreparedNumber() throws IOException {
    return Long.parseLong(
        server.query("SELECT max(transaction::text::bigint) FROM pg_prepared_xacts").get(0));
  }

  private static void commitNumbersUpTo(long last) throws IOException {
    String next = "SELECT pg_snapshot_xmax(pg_current_snapshot())::text";
    while (Long.parseLong(server.query(next).get(0)) <= last) {
      server.query("SELECT pg_current_xact_id()::text");
    }
  }
}
