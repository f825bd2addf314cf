package io.txfiles.postgres;

import static io.txfiles.postgres.OnSharedServer.prepared;
import static io.txfiles.postgres.Teller.COMMITTED_LINE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ChildJvm;
import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.StoreStatus.State;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.worklist.WorkItem;
import io.txfiles.worklist.Worklist;
import io.txfiles.worklist.WorklistMirror;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A server with fsync on that crashes, and nodes that are killed. */
@Timeout(value = 180, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class CrashTest {
  private static TestServer server;

  /** A client on a third node, which follows the tellers' worklist throughout. */
  private final WorklistMirror mirror = new WorklistMirror();

  @BeforeAll
  static void startServer() throws IOException {
    server = TestServer.startDurable();
    assertThat(server.query("SHOW fsync")).containsExactly("on");
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @Test
  void twoNodesMoveMoneyAndShareWorklistWhileOneIsKilledAndTheServerRestarts() throws Exception {
    try (Store store = PostgresStore.open(server.dataSource())) {
      Teller.openAccounts(store);
      List<String> reports = new ArrayList<>();
      try (var victim = ChildJvm.start(Teller.class, server.url(), "a");
          var survivor = ChildJvm.start(Teller.class, server.url(), "b")) {
        survivor.awaitLine(COMMITTED_LINE);
        victim.awaitLine(COMMITTED_LINE);
        awaitProgress(store, survivor);
        server.crash();
        server.restart();
        awaitProgress(store, survivor);
        awaitProgress(store, victim);
        victim.kill();
        awaitProgress(store, survivor);
        survivor.send("stop");
        survivor.awaitSuccess();
        reports.addAll(victim.lines());
        reports.addAll(survivor.lines());
      }
      commitPrepared(store);
      store.run(tx -> Teller.audit(tx, reports));
      follow(store);
      store.run(tx -> auditReviews(tx, Teller.reviews(store)));
    }
    assertThat(PostgresFixture.problems(server.dataSource(), "default")).isEmpty();
  }

  /** Plays the coordinator meanwhile, as what was left prepared keeps its accounts locked. */
  private void awaitProgress(Store store, ChildJvm teller) throws Exception {
    int wanted = Teller.ids(teller.lines(), COMMITTED_LINE).size() + 15;
    TestServer.until(
        "the teller carries on",
        () -> {
          commitPrepared(store);
          return Teller.ids(teller.lines(), COMMITTED_LINE).size() >= wanted;
        });
    follow(store);
  }

  private void follow(Store store) throws IOException {
    mirror.apply(Teller.reviews(store).updateSince(mirror.revision()));
  }

  /** Each transfer is still on the list, or else was taken from it exactly once. */
  private void auditReviews(Transaction tx, Worklist reviews) throws IOException {
    List<String> seen = new ArrayList<>();
    for (String reviewer : tx.list("reviewed")) {
      seen.add(tx.readString("reviewed/" + reviewer));
    }
    assertThat(seen).anyMatch(id -> id.startsWith("a")).anyMatch(id -> id.startsWith("b"));
    reviews.items(tx).stream().map(WorkItem::id).forEach(seen::add);
    assertThat(seen).containsExactlyInAnyOrderElementsOf(tx.list("receipts"));
    assertThat(mirror.items()).isEqualTo(reviews.items(tx));
    assertThat(mirror.revision()).isEqualTo(reviews.revision(tx));
  }

  private static void commitPrepared(Store store) throws IOException {
    for (Transaction tx : store.prepared()) {
      tx.commit();
    }
  }

  @Test
  void preparedWorkItsLocksAndDecisionsSurviveCrashWhichListenersHearOf() throws Exception {
    String longId = "注文'".repeat(333);
    try (Store store =
        PostgresStore.builder(TestServer.unpooled(server.url()))
            .name("survives")
            .lockTimeout(Duration.ZERO)
            .pollInterval(Duration.ofMillis(20))
            .open()) {
      prepared(store, "resolved", "a");
      store.resolve("resolved", Outcome.COMMIT);
      long version = store.call(tx -> tx.attributes("a").version());
      Transaction waiting = store.begin(TransactionOptions.defaults().withId(longId));
      assertThat(waiting.exists("absent")).isFalse();
      waiting.writeString("a", "second");
      waiting.prepare();
      Transaction running = store.begin();
      running.createFile("lost");
      List<StoreStatus> heard = new CopyOnWriteArrayList<>();
      StoreStatus before = store.addListener(heard::add);

      server.crash();
      TestServer.until("it is unavailable", () -> !heard.isEmpty());
      assertThatThrownBy(store::begin).isInstanceOf(RecoveryNeededException.class);
      server.restart();
      TestServer.until("it is available", () -> heard.size() > 1);

      assertThat(heard)
          .extracting(StoreStatus::state)
          .containsExactly(State.NEEDS_RECOVERY, State.AVAILABLE);
      assertThat(heard.get(1).startedAt()).isAfter(before.startedAt());
      assertThatThrownBy(running::commit).isInstanceOf(RolledBackException.class);
      assertThat(store.resolved()).isEqualTo(Map.of("resolved", Outcome.COMMIT));
      assertThat(store.recover().prepared()).containsExactly(longId);
      for (String name : List.of("a", "absent/b")) {
        assertThatThrownBy(() -> store.run(tx -> tx.writeString(name, "")))
            .isInstanceOfSatisfying(
                LockTimeoutException.class, e -> assertThat(e.holders()).containsExactly(longId));
      }
      waiting.commit();
      store.run(
          tx -> {
            assertThat(tx.list("")).containsExactly("a");
            assertThat(tx.readString("a")).isEqualTo("second");
            assertThat(tx.attributes("a").version()).isNotEqualTo(version);
          });
    }
  }

  @Test
  void serverWithoutPreparedTransactionsSaysHowToAllowThem() throws Exception {
    try (TestServer plain = TestServer.start(Map.of("max_prepared_transactions", "0"));
        Store store = plain.newStore().open()) {
      assertThatThrownBy(() -> prepared(store, "t", "a"))
          .isInstanceOf(RolledBackException.class)
          .hasMessageContaining("ALTER SYSTEM SET max_prepared_transactions");
      store.run(tx -> tx.createFile("a"));
    }
  }
}
