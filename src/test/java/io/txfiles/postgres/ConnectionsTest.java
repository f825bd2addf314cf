package io.txfiles.postgres;

import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.txfiles.DeadlockException;
import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.StoreStatus.State;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Connections that are odd, scarce, broken or hung. */
class ConnectionsTest extends OnSharedServer {
  private static final String SESSION_STATE =
      """
      SELECT name || setting FROM pg_settings
      UNION ALL SELECT mode FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'advisory'
      UNION ALL SELECT name FROM pg_cursors WHERE name <> ''
      UNION ALL SELECT statement FROM pg_prepared_statements""";

  private Tap tap;
  private Store tapped;

  @BeforeEach
  void tapNode() throws IOException {
    tap = new Tap(server.dataSource());
    tapped = node(tap.dataSource());
  }

  @Test
  void beginThatFailsUncheckedGivesBackItsConnectionAndItsId() throws IOException {
    tap.set(
        (what, call) -> {
          if (what.equals("SELECT")) {
            throw new IllegalStateException("the pool has closed");
          }
          return call.call();
        });
    var overdue = DEFAULTS.withId("x").withSoftTimeout(Duration.ofNanos(1));
    assertThatThrownBy(() -> tapped.begin(overdue)).hasMessage("the pool has closed");
    store.begin(DEFAULTS.withId("x")).close();
  }

  @Test
  void oneConnectionWithOddDefaultsServesAndIsLeftAsFound() throws Exception {
    try (Connection only = DriverManager.getConnection(server.url())) {
      var lender = new Tap(server.dataSource());
      lender.set(lending(only));
      // The block loads the procedural language, which adds settings of its own.
      TestServer.query(
          lender.dataSource(),
          "SET search_path = ''; SET synchronous_commit = off; DO 'BEGIN END'");
      only.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      only.setReadOnly(true);
      only.setAutoCommit(false);
      List<String> before = TestServer.query(lender.dataSource(), SESSION_STATE);

      Store node = node(fixture.builder(lender.dataSource()).lockTimeout(SHORT));
      Transaction lister = store.begin();
      lister.list("");
      try (Transaction tx = node.begin()) {
        try (Statement statement = only.createStatement();
            ResultSet setting = statement.executeQuery("SHOW synchronous_commit")) {
          assertThat(setting.next() && setting.getBoolean(1)).as("durable").isTrue();
        }
        assertThatThrownBy(() -> tx.createFile("a")).isInstanceOf(LockTimeoutException.class);
        lister.close();
        tx.write("a", new byte[100_000]);
        assertThat(tx.newInputStream("a").read()).isZero();
        tx.commit();
      }
      prepared(node, "an id that isn't plain", "b").commit();
      node.begin().rollback();
      for (int i = 0; i < 10; i++) {
        node.run(tx -> tx.move("b", "folder/b"));
        node.run(
            tx -> {
              tx.move("folder/b", "b");
              tx.delete("folder");
            });
      }

      assertThat(only.getAutoCommit()).isFalse();
      assertThat(only.getNetworkTimeout()).isZero();
      assertThat(TestServer.query(lender.dataSource(), SESSION_STATE)).isEqualTo(before);
      assertThat(list("")).containsExactly("a", "b");
    }
  }

  /** The second cancel stops the server's function before it has freed its lock of the session. */
  @Test
  void waitThatIsCancelledTwiceAsItIsGrantedLeavesNoLockOnTheConnection() throws Exception {
    try (Connection only = DriverManager.getConnection(server.url())) {
      var lender = new Tap(server.dataSource());
      lender.set(lending(only));
      Transaction lister = store.begin();
      lister.list("");
      Transaction tx = node(lender.dataSource()).begin();
      long gate = new Claim("", Claim.Kind.RELIST).rivalKey(fixture.number());
      var waiting = new AtomicBoolean();
      lender.set(
          (what, call) -> {
            if (what.startsWith("SAVEPOINT")) {
              waiting.set(true);
            } else if (what.contains("txfiles.lock") && waiting.get()) {
              lister.close();
              try (Statement statement = only.createStatement()) {
                statement.execute("SELECT pg_advisory_lock(" + gate + ")");
              }
              throw cancelled();
            }
            return lending(only).around(what, call);
          });
      assertThatThrownBy(() -> tx.createFile("a")).isInstanceOf(DeadlockException.class);

      node(fixture.builder().lockTimeout(SHORT)).run(next -> assertThat(next.list("")).isEmpty());
    }
  }

  @Test
  void deadlockVictimWhoseCancelComesAfterItsWaitIsRunAgain() throws IOException {
    var armed = new AtomicBoolean(true);
    tap.set(
        (what, call) -> {
          if (what.contains("nextval") && armed.getAndSet(false)) {
            throw cancelled();
          }
          return call.call();
        });
    tapped.run(tx -> tx.append("log", new byte[1]));
    assertThat(armed).isFalse();
    assertThat(read("log")).hasSize(1);
  }

  @Test
  void commitOrPrepareThatTheServerTurnsIntoRollbackDoesNotReturn() throws Exception {
    String url = server.url() + "&raiseExceptionOnSilentRollback=false";
    for (Store.Work<RuntimeException> end :
        List.<Store.Work<RuntimeException>>of(Transaction::commit, Transaction::prepare)) {
      try (Connection only = DriverManager.getConnection(url)) {
        tap.set(lending(only));
        Transaction tx = tapped.begin();
        tx.createFile("a");
        tap.set(
            (what, call) -> {
              if (what.matches("(?i)commit|PREPARE TRANSACTION.*")) {
                try (Statement statement = only.createStatement()) {
                  assertThatThrownBy(() -> statement.execute("SELECT 1 / 0"))
                      .isInstanceOf(SQLException.class);
                }
              }
              return call.call();
            });
        assertThatThrownBy(() -> end.run(tx))
            .isInstanceOfAny(RolledBackException.class, RecoveryNeededException.class);
      }
      tap.set((what, call) -> call.call());
      assertThat(tapped.prepared()).isEmpty();
      assertThat(list("")).isEmpty();
    }
  }

  @Test
  void uncheckedExceptionFromConnectionDoesNotKeepItFromItsPool() throws IOException {
    try (HikariDataSource pool = TestServer.pool(server.url(), 2)) {
      var wrapper = new Tap(pool);
      Store node = node(wrapper.dataSource());
      for (String failing : List.of("getAutoCommit", "prepareStatement", "ROLLBACK")) {
        wrapper.set(
            (what, call) -> {
              if (what.startsWith(failing)) {
                throw new IllegalStateException("a wrapper failed");
              }
              return call.call();
            });
        assertThatThrownBy(() -> node.run(tx -> tx.delete("missing")))
            .isInstanceOfAny(IOException.class, IllegalStateException.class);
        assertThat(pool.getHikariPoolMXBean().getActiveConnections()).as(failing).isZero();
      }
    }
  }

  @Test
  void prepareThatIsStillOnItsWayCannotArriveAfterTheListOfPrepared() throws Exception {
    try (Connection only = DriverManager.getConnection(server.url())) {
      tap.set(lending(only));
      Transaction tx = tapped.begin(DEFAULTS.withId("late"));
      tx.createFile("a");
      var delayed = new CompletableFuture<String>();
      tap.set(
          (what, call) -> {
            if (what.startsWith("PREPARE") || delayed.isDone()) {
              delayed.complete(what);
              throw Tap.broken();
            }
            return call.call();
          });
      assertThatThrownBy(tx::prepare).isInstanceOf(RecoveryNeededException.class);
      tap.set((what, call) -> call.call());

      assertThat(tapped.prepared()).isEmpty();
      try (Statement statement = only.createStatement()) {
        assertThatThrownBy(() -> statement.execute(delayed.get())).isInstanceOf(SQLException.class);
      }
      assertThat(store.prepared()).isEmpty();
    }
  }

  @Test
  void commitWhoseAnswerIsLostIsUnknownAndIsNotRunAgain() throws IOException {
    for (boolean arrived : List.of(false, true)) {
      List<TransactionStatus> outcomes = new ArrayList<>();
      tap.breakAt("COMMIT", arrived);
      assertThatThrownBy(
              () ->
                  tapped.run(
                      tx -> {
                        tx.afterCompletion(outcomes::add);
                        tx.append("log", new byte[1]);
                      }))
          .isInstanceOf(RecoveryNeededException.class);
      assertThat(outcomes).containsExactly(UNKNOWN);
      assertThat(tapped.status().state()).isEqualTo(State.NEEDS_RECOVERY);
      tapped.run(tx -> assertThat(tx.exists("log")).isEqualTo(arrived));
      assertThat(tapped.status().isAvailable()).isTrue();
    }
    assertThat(read("log")).hasSize(1);
  }

  @Test
  void recoveryEndsWhatTheServerStillRunsForLostConnection() throws Exception {
    try (HikariDataSource pool = TestServer.pool(server.url(), 2)) {
      var network = new Tap(pool);
      Store node = node(network.dataSource());
      Transaction tx = node.begin();
      tx.createFile("a");
      var cut = new AtomicBoolean();
      network.set(
          (what, call) -> {
            if (what.equals("COMMIT") || cut.get()) {
              cut.set(true);
              throw Tap.broken();
            }
            return call.call();
          });
      assertThatThrownBy(tx::commit).isInstanceOf(RecoveryNeededException.class);
      assertThatThrownBy(node::recover).isInstanceOf(RecoveryNeededException.class);
      network.set((what, call) -> call.call());
      assertThat(node.recover().discarded()).isOne();
      assertThat(list("")).isEmpty();
    }
  }

  @Test
  void connectionLostBeforeTheCommitRollsBackAlsoForReader() throws Exception {
    for (boolean writes : List.of(false, true)) {
      Transaction tx = store.begin();
      assertThat(tx.exists("a")).isFalse();
      if (writes) {
        tx.createFile("a");
      }
      server.query(
          "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name LIKE ?",
          "%=" + tx.id());
      assertThatThrownBy(tx::commit).isExactlyInstanceOf(RolledBackException.class);
      assertThat(list("")).isEmpty();
    }
  }

  @Test
  void prepareWhoseAnswerIsLostIsFoundByRecovery() throws IOException {
    tap.breakAt("PREPARE", true);
    assertThatThrownBy(() -> prepared(tapped, "t", "a"))
        .isInstanceOf(RecoveryNeededException.class);
    assertThat(tapped.recover().prepared()).containsExactly("t");
  }

  @Test
  void preparedCommitCanBeRepeatedAfterLostAnswer() throws IOException {
    for (boolean arrived : List.of(false, true)) {
      Transaction tx = prepared(tapped, "t", "a" + arrived);
      tap.breakAt("COMMIT PREPARED", arrived);
      assertThatThrownBy(tx::commit).isInstanceOf(RecoveryNeededException.class);
      tx.commit();
      assertThat(read("a" + arrived)).isEqualTo("t");
    }
  }

  @Test
  void resolveThatIsCutShortIsRecordedOnlyIfItTookEffect() throws IOException {
    Transaction overruled = prepared(store, "overruled", "a");
    tap.breakAt("ROLLBACK PREPARED", false);
    assertThatThrownBy(() -> tapped.resolve("overruled", Outcome.ROLLBACK))
        .isInstanceOf(RecoveryNeededException.class);
    assertThat(store.resolved()).isEmpty();
    overruled.commit();

    prepared(store, "effective", "b");
    tap.breakAt("COMMIT PREPARED", true);
    assertThatThrownBy(() -> tapped.resolve("effective", Outcome.COMMIT))
        .isInstanceOf(RecoveryNeededException.class);
    assertThat(store.resolved()).isEqualTo(Map.of("effective", Outcome.COMMIT));
  }

  @Test
  void overdueTransactionOfHungNodeLosesItsLocks() throws Exception {
    Transaction hung = tapped.begin();
    hung.writeString("a", "hung");
    var thaw = new CountDownLatch(1);
    tap.set(
        (what, call) -> {
          if (what.startsWith("ROLLBACK --")) {
            thaw.await();
          }
          return call.call();
        });
    try {
      hung.setTimeout(SHORT);
      store.run(tx -> tx.writeString("a", "taken over"));
    } finally {
      thaw.countDown();
    }
    assertThatThrownBy(hung::commit).isInstanceOf(TransactionTimeoutException.class);
    assertThat(read("a")).isEqualTo("taken over");
  }

  @Test
  void storesTimeoutAppliesToTransactionWithoutOne() throws Exception {
    Transaction tx = node(fixture.builder().transactionTimeout(SHORT)).begin();
    var ended = new CompletableFuture<TransactionStatus>();
    tx.afterCompletion(ended::complete);
    assertThat(ended.get()).isEqualTo(ROLLED_BACK);
    assertThatThrownBy(tx::commit).isInstanceOf(TransactionTimeoutException.class);
  }

  @Test
  void serverIsPolledOnlyWhileSomebodyListensAndStopFreesEveryThread() throws Exception {
    Store node = node(fixture.builder(tap.dataSource()).pollInterval(Duration.ofMillis(1)));
    var polls = new AtomicInteger();
    tap.set(
        (what, call) -> {
          polls.addAndGet(what.equals("getConnection") ? 1 : 0);
          return call.call();
        });
    Consumer<StoreStatus> listener = status -> {};
    assertThat(hasThread("txfiles-timer")).isFalse();
    node.addListener(listener);
    TestServer.until("it polls", () -> polls.get() > 2);
    node.removeListener(listener);
    TestServer.until("its worker has gone idle", () -> !hasThread("txfiles-worker"));
    assertThat(hasThread("txfiles-timer")).isTrue();
    node.close();
    TestServer.until("its threads are gone", () -> !hasThread("txfiles-timer"));
  }

  /** Hands out one connection, and keeps it open. */
  private static Tap.Hook lending(Connection only) {
    return (what, call) ->
        switch (what) {
          case "getConnection" -> only;
          case "close" -> null;
          default -> call.call();
        };
  }

  private static SQLException cancelled() {
    return new SQLException("canceling statement due to user request", SqlErrors.CANCELLED);
  }

  private boolean hasThread(String job) {
    return Thread.getAllStackTraces().keySet().stream()
        .anyMatch(thread -> thread.getName().equals(job + " " + store.name()));
  }
}
