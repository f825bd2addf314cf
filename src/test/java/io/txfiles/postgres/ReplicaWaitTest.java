package io.txfiles.postgres;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static io.txfiles.postgres.OnSharedServer.inBackground;
import static io.txfiles.postgres.OnSharedServer.prepared;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.xa.StoreXAResource;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A server that waits for a synchronous replica which never answers, and hides its warnings. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ReplicaWaitTest {
  private static final String CANCEL = "pg_cancel_backend";
  private static TestServer server;

  private final String name = TestServer.newStoreName();
  private final List<Store> nodes = new ArrayList<>();
  private Store store;

  private interface Call {
    void run() throws Exception;
  }

  @BeforeAll
  static void startServer() throws IOException {
    server =
        TestServer.start(
            Map.of(
                "client_min_messages", "error", "synchronous_commit", "on", "autovacuum", "off"));
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @BeforeEach
  void openStore() throws IOException {
    store = node("");
  }

  @AfterEach
  void closeStores() throws Exception {
    stopWaitingForReplica();
    for (Store node : nodes) {
      node.close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {CANCEL, "pg_terminate_backend"})
  void commitWhoseWaitIsCutIsUnknownAndItsNodeDoesNotShowIt(String signal) throws Exception {
    Transaction tx = store.begin();
    tx.createFile("a");
    waitForReplica();

    assertWhenCut(signal, tx::commit).isInstanceOf(RecoveryNeededException.class);
    assertThat(tx.status()).isEqualTo(UNKNOWN);
    assertWhenCut(CANCEL, () -> store.call(look -> look.exists("a")))
        .isInstanceOf(RecoveryNeededException.class);

    stopWaitingForReplica();
    store.run(look -> assertThat(look.exists("a")).isTrue());
  }

  @Test
  void prepareWhoseWaitIsCutIsUnknown() throws Exception {
    waitForReplica();
    assertWhenCut(CANCEL, () -> prepared(store, "t", "a"))
        .isInstanceOf(RecoveryNeededException.class);

    stopWaitingForReplica();
    assertThat(store.recover().prepared()).containsExactly("t");
  }

  @ParameterizedTest
  @EnumSource
  void decisionFailsUntilItIsDurableHoweverOftenItIsRepeated(Outcome outcome) throws Exception {
    Transaction tx = prepared(store, "t", "a");
    Call decide = outcome == Outcome.COMMIT ? tx::commit : tx::rollback;
    waitForReplica();

    for (int i = 0; i < 2; i++) {
      assertWhenCut(CANCEL, decide).isInstanceOf(RecoveryNeededException.class);
      assertThat(tx.status()).isEqualTo(PREPARED);
    }

    stopWaitingForReplica();
    decide.run();
    store.run(look -> assertThat(look.exists("a")).isEqualTo(outcome == Outcome.COMMIT));
  }

  @Test
  void decisionThatTheStatementTimeoutCutsShortGivesUpByItself() throws Exception {
    Transaction tx = prepared(node("statement_timeout=500"), "t", "a");
    waitForReplica();
    assertThatThrownBy(tx::commit).isInstanceOf(RecoveryNeededException.class);
  }

  @Test
  void decisionWaitsAlsoWhereSynchronousCommitIsOff() throws Exception {
    Transaction tx = prepared(node("synchronous_commit=off"), "t", "a");
    waitForReplica();
    assertWhenCut(CANCEL, tx::commit).isInstanceOf(RecoveryNeededException.class);
  }

  @Test
  void noListLeavesOutBranchWhoseOutcomeIsNotDurable() throws Exception {
    Transaction tx = prepared(store, "t", "a");
    Store other = node("");
    Transaction decided = other.prepared().get(0);
    waitForReplica();
    cut(CANCEL, decided::commit);

    assertWhenCut(CANCEL, store::prepared).isInstanceOf(RecoveryNeededException.class);
    assertWhenCut(CANCEL, () -> new StoreXAResource(other).recover(XAResource.TMSTARTRSCAN))
        .isInstanceOf(XAException.class);
    assertThat(tx.status()).isEqualTo(PREPARED);

    stopWaitingForReplica();
    assertThat(store.prepared()).isEmpty();
    assertThat(tx.status()).isEqualTo(COMMITTED);
  }

  @Test
  void resolveIsNeitherAcknowledgedNorListedUntilItIsDurable() throws Exception {
    prepared(store, "t", "a");
    var tap = new Tap(TestServer.unpooled(server.url()));
    try (Store operator = PostgresStore.builder(tap.dataSource()).name(name).open()) {
      tap.set(
          (what, call) -> {
            if (what.startsWith("COMMIT PREPARED")) {
              waitForReplica();
            }
            return call.call();
          });
      assertWhenCut(CANCEL, () -> operator.resolve("t", Outcome.COMMIT))
          .isInstanceOf(RecoveryNeededException.class);
    }
    assertWhenCut(CANCEL, store::resolved).isInstanceOf(RecoveryNeededException.class);

    stopWaitingForReplica();
    assertThat(store.resolved()).isEqualTo(Map.of("t", Outcome.COMMIT));
  }

  @Test
  void forgetFailsUntilItIsDurableHoweverOftenItIsRepeated() throws Exception {
    prepared(store, "t", "a");
    store.resolve("t", Outcome.ROLLBACK);
    waitForReplica();
    for (int i = 0; i < 2; i++) {
      assertWhenCut(CANCEL, () -> store.forget("t")).isInstanceOf(RecoveryNeededException.class);
    }
  }

  @Test
  void writerThatFindsItsWorkDoneWaitsForTheReplicaAndReaderDoesNot() throws Exception {
    store.run(tx -> tx.createFile("a"));
    Store other = node("");
    waitForReplica();
    cut(CANCEL, () -> store.run(tx -> tx.delete("a")));

    Transaction again = other.begin();
    assertThat(again.deleteIfExists("a")).isFalse();
    assertWhenCut(CANCEL, again::commit).isInstanceOf(RolledBackException.class);
    other.run(tx -> assertThat(tx.list("")).isEmpty());
  }

  private Store node(String setting) throws IOException {
    String url = server.url() + (setting.isEmpty() ? "" : "&options=-c%20" + setting);
    Store node = PostgresStore.builder(TestServer.unpooled(url)).name(name).open();
    nodes.add(node);
    return node;
  }

  private static AbstractThrowableAssert<?, ?> assertWhenCut(String signal, Call call)
      throws Exception {
    return assertThat(cut(signal, call)).as("what the call threw");
  }

  /** Makes a call, cuts short each of its waits for the replica, and returns what it throws. */
  private static Throwable cut(String signal, Call call) throws Exception {
    Future<Throwable> running = start(call);
    TestServer.until(
        "the call has ended", () -> signalWaiters(signal).isEmpty() && running.isDone());
    return running.get();
  }

  private static Future<Throwable> start(Call call) {
    return inBackground(() -> catchThrowable(call::run));
  }

  private static List<String> signalWaiters(String signal) throws IOException {
    return server.query(
        "SELECT " + signal + "(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
  }

  private static void waitForReplica() throws Exception {
    setReplica("absent");
    // The setting takes effect some time after sessions show it.
    TestServer.until(
        "a commit waits",
        () -> {
          Future<?> probe =
              start(() -> server.query("SELECT pg_logical_emit_message(true, '', '')"));
          List<String> cut = new ArrayList<>();
          TestServer.until(
              "the probe has ended", () -> !cut.addAll(signalWaiters(CANCEL)) && probe.isDone());
          return !cut.isEmpty();
        });
  }

  private static void stopWaitingForReplica() throws Exception {
    setReplica("");
  }

  private static void setReplica(String replica) throws Exception {
    server.query("ALTER SYSTEM SET synchronous_standby_names = '" + replica + "'");
    server.query("SELECT pg_reload_conf()");
    TestServer.until(
        "new sessions have the setting",
        () ->
            TestServer.query(TestServer.unpooled(server.url()), "SHOW synchronous_standby_names")
                .equals(List.of(replica)));
  }
}
