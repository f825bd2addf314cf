package io.txfiles.postgres;

import static io.txfiles.TransactionStatus.COMMITTED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.DeadlockException;
import io.txfiles.DuplicateTransactionException;
import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Several nodes on one store. */
class NodesTest extends OnSharedServer {
  private static final String LONG_ID = "'" + "x".repeat(198);

  @Test
  void liveIdIsRefusedAndNamedAsHolderOnOtherNodes() throws IOException {
    Transaction waiter = node().begin();
    for (String id : List.of("x".repeat(36), LONG_ID)) {
      Transaction holder =
          store.begin(
              DEFAULTS.withId(id).withPriority(1000).withTimeout(ChronoUnit.FOREVER.getDuration()));
      holder.createFile("a");
      assertThatThrownBy(() -> node().begin(DEFAULTS.withId(id)))
          .isInstanceOf(DuplicateTransactionException.class);
      assertThatThrownBy(() -> waiter.lock("a", LockMode.PESSIMISTIC_READ, Duration.ZERO))
          .isInstanceOfSatisfying(
              LockTimeoutException.class, e -> assertThat(e.holders()).containsExactly(id));
      holder.rollback();
    }
    assertThat(server.query("SELECT 1 FROM txfiles.ids WHERE id = ?", Keys.chars(LONG_ID)))
        .isEmpty();
  }

  @Test
  void anyNodeFinishesWhatAnotherPreparedAndTheFirstLearnsTheOutcome() throws IOException {
    Transaction committed = prepared(store, LONG_ID, "a");
    Transaction rolledBack = prepared(store, "second", "b");
    List<TransactionStatus> heard = new ArrayList<>();
    committed.afterCompletion(heard::add);
    List<Transaction> found = node().prepared();
    assertThat(found).extracting(Transaction::id).containsExactly(LONG_ID, "second");
    found.get(0).commit();
    found.get(1).rollback();

    assertThatThrownBy(rolledBack::commit).isInstanceOf(RolledBackException.class);
    assertThat(store.prepared()).isEmpty();
    assertThat(heard).containsExactly(COMMITTED);
    assertThatThrownBy(committed::rollback).isInstanceOf(IllegalStateException.class);
    assertThat(list("")).containsExactly("a");
  }

  @Test
  void staleHandleDoesNotDecideLaterTransactionWithTheSameId() throws IOException {
    Transaction stale = prepared(store, "same", "a");
    Store other = node();
    other.prepared().get(0).commit();
    Transaction later = prepared(other, "same", "b");
    assertThatThrownBy(stale::rollback).isInstanceOf(IllegalStateException.class);
    later.commit();
    assertThat(list("")).containsExactly("a", "b");
  }

  @Test
  void operatorsWhoDisagreeLeaveTheRecordOfWhatHappened() throws Exception {
    Store other = node();
    for (int round = 0; round < 10; round++) {
      String id = "t" + round;
      prepared(store, id, id);
      Future<Boolean> committed = inBackground(() -> resolves(other, id, Outcome.COMMIT));
      boolean rolledBack = resolves(store, id, Outcome.ROLLBACK);
      assertThat(committed.get()).isNotEqualTo(rolledBack);
      assertThat(store.resolved())
          .containsEntry(id, rolledBack ? Outcome.ROLLBACK : Outcome.COMMIT);
      assertThat(list("").contains(id)).isNotEqualTo(rolledBack);
    }
  }

  private static boolean resolves(Store node, String id, Outcome outcome) throws IOException {
    try {
      node.resolve(id, outcome);
      return true;
    } catch (IllegalArgumentException tooLate) {
      return false;
    }
  }

  @Test
  void deadlockAcrossNodesCostsTheLowerPriority() throws Exception {
    Transaction low = store.begin();
    Transaction high = node().begin(DEFAULTS.withPriority(1));
    assertThat(low.exists("a")).isEqualTo(high.exists("a"));
    Future<?> lost = blocked(low, tx -> tx.writeString("a", "low"));
    high.writeString("a", "high");
    high.commit();
    assertThatThrownBy(lost::get).hasCauseInstanceOf(DeadlockException.class);
    assertThat(read("a")).isEqualTo("high");
  }

  @Test
  void stoppingOneNodeLeavesTheOthersTransactions() throws IOException {
    Transaction survivor = store.begin();
    survivor.createFile("a");
    Store other = node();
    other.begin().createFile("b");
    assertThat(other.stop(ShutdownMode.KILL, LONG)).isTrue();
    survivor.writeString("b", "mine");
    survivor.commit();
    assertThat(read("b")).isEqualTo("mine");
  }

  @Test
  void serializableReadsHoldAgainstWritersOfTheWeakestLevel() throws IOException {
    store.run(tx -> tx.createFile("listed/a"));
    Transaction reader = store.begin();
    assertThat(reader.list("listed")).containsExactly("a");
    assertThat(reader.exists("absent")).isFalse();

    Transaction writer =
        node(fixture.builder().lockTimeout(SHORT)).begin(Isolation.READ_UNCOMMITTED);
    List<Store.Work<RuntimeException>> barred =
        List.of(
            tx -> tx.createFile("listed/b"),
            tx -> tx.createDirectories("listed/c/d"),
            tx -> tx.delete("listed/a"),
            tx -> tx.createFile("absent"),
            tx -> tx.createFile("absent/b"),
            tx -> tx.createDirectories("absent"));
    for (Store.Work<RuntimeException> write : barred) {
      assertThatThrownBy(() -> write.run(writer)).isInstanceOf(LockTimeoutException.class);
    }
    writer.writeString("listed/a", "no change to the listing");
    writer.commit();
    assertThat(reader.list("listed")).containsExactly("a");
  }

  @Test
  void racingTreeChangesLoseNoFileAndLeaveNoOrphan() throws Exception {
    var files = new AtomicInteger();
    List<Future<?>> workers = new ArrayList<>();
    for (Isolation level : Isolation.values()) {
      Store node = node();
      var random = new Random(level.name().length());
      workers.add(
          inBackground(
              () -> {
                for (int i = 0; i < 40; i++) {
                  String file = level + "-" + i;
                  long seed = random.nextLong();
                  files.addAndGet(
                      node.call(
                          DEFAULTS.withIsolation(level), tx -> change(tx, new Random(seed), file)));
                }
                return null;
              }));
    }
    for (Future<?> worker : workers) {
      worker.get();
    }
    store.run(tx -> assertThat(countFiles(tx, "")).isEqualTo(files.get()));
  }

  /** Returns by how many files the store grows. */
  private static int change(Transaction tx, Random random, String file) throws IOException {
    String top = "d" + random.nextInt(2);
    String folder = top + "/d" + random.nextInt(2);
    tx.writeString(folder + "/" + file, file);
    switch (random.nextInt(5)) {
      case 0 -> tx.move(folder, "d" + random.nextInt(2) + "/moved-" + file);
      case 1 -> {
        tx.lock(top, LockMode.PESSIMISTIC_WRITE);
        int deleted = countFiles(tx, top);
        tx.deleteRecursively(top);
        return 1 - deleted;
      }
      default -> {}
    }
    return 1;
  }

  private static int countFiles(Transaction tx, String folder) throws IOException {
    int count = 0;
    for (String child : tx.list(folder)) {
      String name = Names.child(folder, child);
      count += tx.attributes(name).isDirectory() ? countFiles(tx, name) : 1;
    }
    return count;
  }
}
