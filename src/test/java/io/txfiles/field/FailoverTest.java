package io.txfiles.field;

import static io.txfiles.postgres.Teller.COMMITTED_LINE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ChildJvm;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.postgres.PostgresFixture;
import io.txfiles.postgres.PostgresStore;
import io.txfiles.postgres.Teller;
import io.txfiles.postgres.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A primary that crashes, and a replica that takes over. */
@Field
class FailoverTest {
  private static final int FAILOVERS = Integer.getInteger("txfiles.failovers", 4);
  private static final String SYNCHRONOUS = "synchronous_standby_names = replica";

  @AutoClose private PostgresServer primary;
  @AutoClose private PostgresServer replica;
  @AutoClose private Store store;
  private String url;

  @BeforeEach
  void chooseServers() throws IOException {
    primary = new PostgresServer();
    replica = new PostgresServer();
    url = PostgresServer.url(primary.port(), replica.port());
  }

  @Test
  void twoNodesLoseNoAcknowledgedTransferThroughFailovers() throws Exception {
    start(SYNCHRONOUS, "client_min_messages = error");
    Teller.openAccounts(store);
    List<String> reports = new ArrayList<>();
    try (var first = ChildJvm.start(Teller.class, url, "a");
        var second = ChildJvm.start(Teller.class, url, "b")) {
      List<ChildJvm> tellers = List.of(first, second);
      for (int i = 0; i < FAILOVERS; i++) {
        awaitProgress(tellers);
        if (i % 2 == 0) {
          failOver();
        } else {
          replica.crash();
          cutWaitsShort();
          failOverToStoppedReplica();
        }
      }
      awaitProgress(tellers);
      for (ChildJvm teller : tellers) {
        teller.send("stop");
      }
      for (ChildJvm teller : tellers) {
        teller.awaitSuccess();
        reports.addAll(teller.lines());
      }
    }
    commitPrepared();
    store.run(tx -> Teller.audit(tx, reports));
    assertThat(PostgresFixture.problems(TestServer.unpooled(url), "default")).isEmpty();
    System.out.printf(
        "%d failovers: %d commits and %d prepares acknowledged, %d attempts failed in doubt%n",
        FAILOVERS,
        Teller.ids(reports, COMMITTED_LINE).size(),
        Teller.ids(reports, Teller.PREPARED_LINE).size(),
        Teller.ids(reports, Teller.IN_DOUBT_LINE).size());
  }

  @Test
  void decisionThatStatementTimeoutKeptFromTheReplicaIsMadeAgainThere() throws Exception {
    start(SYNCHRONOUS, "statement_timeout = 1s");
    Transaction tx = prepared();
    replica.crash();
    assertThatThrownBy(tx::commit).isInstanceOf(RecoveryNeededException.class);
    failOverToStoppedReplica();

    assertThat(store.prepared()).containsExactly(tx);
    tx.commit();
    store.run(look -> assertThat(look.exists("a")).isTrue());
  }

  @Test
  void prepareThatAsynchronousReplicaNeverGotHasRolledBack() throws Exception {
    start("synchronous_standby_names = ''");
    String position = primary.query("SELECT pg_current_wal_lsn()::text").get(0);
    TestServer.until(
        "the replica has the store",
        () ->
            !replica
                .query("SELECT 1 WHERE pg_last_wal_replay_lsn() >= '" + position + "'")
                .isEmpty());
    replica.crash();
    Transaction tx = prepared();
    failOverToStoppedReplica();
    for (int i = 0; i < 10; i++) {
      store.run(other -> other.append("others", new byte[1]));
    }

    assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    store.run(look -> assertThat(look.exists("a")).isFalse());
  }

  private void start(String... settings) throws Exception {
    primary.startAsPrimary(settings);
    replica.startAsReplicaOf(primary);
    store = PostgresStore.open(TestServer.unpooled(url));
  }

  private Transaction prepared() throws IOException {
    Transaction tx = store.begin();
    tx.createFile("a");
    tx.prepare();
    return tx;
  }

  private void failOver() throws Exception {
    primary.crash();
    promoteReplica();
  }

  private void failOverToStoppedReplica() throws Exception {
    primary.crash();
    replica.start();
    promoteReplica();
  }

  private void promoteReplica() throws Exception {
    PostgresServer old = primary;
    primary = replica;
    replica = old;
    primary.promote();
    replica.startAsReplicaOf(primary);
  }

  /** Plays an operator who frees the sessions that hang for want of a replica. */
  private void cutWaitsShort() throws Exception {
    var cut = new AtomicInteger();
    String cancel =
        "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
    TestServer.until("waits were cut", () -> cut.addAndGet(primary.query(cancel).size()) >= 6);
  }

  /** Plays the coordinator meanwhile, as what was left prepared keeps its accounts locked. */
  private void awaitProgress(List<ChildJvm> tellers) throws Exception {
    for (ChildJvm teller : tellers) {
      int wanted = Teller.ids(teller.lines(), COMMITTED_LINE).size() + 15;
      TestServer.until(
          "the teller carries on",
          () -> {
            commitPrepared();
            return Teller.ids(teller.lines(), COMMITTED_LINE).size() >= wanted;
          });
    }
  }

  private void commitPrepared() throws IOException {
    for (Transaction tx : store.prepared()) {
      tx.commit();
    }
  }
}
