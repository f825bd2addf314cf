package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RecoveryReport;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreException;
import io.txfiles.StoreStatus;
import io.txfiles.StoreStatus.State;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(120)
class RecoverTest {
  private final SimDisk disk = new SimDisk();
  private final Path root = disk.path("/store");
  private DirectoryStore store;

  @BeforeEach
  void open() throws IOException {
    store = SmallStores.withoutTimer(root).lockTimeout(Duration.ZERO).open();
    store.run(tx -> writeBoth(tx, "old"));
  }

  @AfterEach
  void close() throws IOException {
    disk.unlimited().intercept(null);
    store.close();
    assertThat(disk.openDescriptors()).isZero();
    assertThat(DirectoryStore.check(root).problems()).isEmpty();
  }

  @Test
  void aPublishThatCannotFinishShowsNoHalfCommitAndIsFinishedByRecover() throws Exception {
    BlockingQueue<StoreStatus> news = new LinkedBlockingQueue<>();
    StoreStatus first = store.addListener(news::add);
    Transaction reader = store.begin(Isolation.READ_COMMITTED);
    Transaction writer = store.begin();
    writeBoth(writer, "new");
    disk.intercept(
        call -> {
          if (call.kind() == Call.Kind.RENAME && call.other().endsWith("b")) {
            throw new IllegalStateException(
                "no refusal, but a fault in the file system's provider");
          }
          return Fault.NONE;
        });

    assertThatThrownBy(writer::commit).isInstanceOf(RecoveryNeededException.class);
    fail(call -> call.kind() == Call.Kind.FORCE);
    assertThat(writer.status()).isEqualTo(TransactionStatus.UNKNOWN);
    assertThat(Files.readString(root.resolve("a"))).isEqualTo("new");
    assertThatThrownBy(() -> reader.readString("a")).isInstanceOf(RecoveryNeededException.class);
    assertThatThrownBy(store::recover).isInstanceOf(RecoveryNeededException.class);
    assertThatThrownBy(store::begin)
        .isInstanceOf(RecoveryNeededException.class)
        .hasMessageContainingAll(store.name(), "could not finish a commit");
    assertThat(news.take().state()).isEqualTo(State.NEEDS_RECOVERY);

    disk.intercept(null);
    assertThat(store.recover()).isEqualTo(new RecoveryReport(2, 0, List.of()));
    store.run(tx -> assertThat(tx.readString("a") + tx.readString("b")).isEqualTo("newnew"));
    assertThatThrownBy(reader::commit).isInstanceOf(RolledBackException.class);
    StoreStatus again = news.take();
    assertThat(again.isAvailable()).isTrue();
    assertThat(again.startedAt()).isAfter(first.startedAt());
  }

  @Test
  void recoverReportsWhatItDiscardedAndAPreparedHandleStillWorks() throws IOException {
    Transaction prepared = store.begin(TransactionOptions.defaults().withId("in doubt"));
    prepared.writeString("c", "prepared");
    var committed = new CountDownLatch(1);
    prepared.afterCommit(committed::countDown);
    prepared.prepare();
    store.begin().write("unfinished", new byte[100_000]);
    fail(call -> call.kind() == Call.Kind.FORCE);
    assertThatThrownBy(() -> store.run(tx -> writeBoth(tx, "new")))
        .isInstanceOf(RecoveryNeededException.class);
    assertThatThrownBy(prepared::commit).isInstanceOf(RecoveryNeededException.class);
    assertThat(prepared.status()).isEqualTo(TransactionStatus.PREPARED);

    disk.intercept(null);
    assertThat(store.recover()).isEqualTo(new RecoveryReport(2, 1, List.of("in doubt")));
    assertThatThrownBy(() -> store.run(tx -> tx.writeString("c", "other")))
        .isInstanceOf(LockTimeoutException.class);
    prepared.commit();
    assertThat(committed.getCount()).isZero();
    assertThat(Files.readString(root.resolve("c"))).isEqualTo("prepared");
  }

  @Test
  void onAHealthyStoreRecoverChangesNothing() throws IOException {
    try (Transaction tx = store.begin()) {
      tx.write("large", new byte[100_000]);
      long calls = disk.mutatingCalls();
      assertThat(store.recover()).isEqualTo(new RecoveryReport(0, 0, List.of()));
      assertThat(disk.mutatingCalls()).isEqualTo(calls);
      tx.commit();
    }
  }

  @Test
  void aFailedCheckpointIsReportedByCloseAndLosesNothing() throws IOException {
    fail(call -> call.kind() == Call.Kind.FORCE && call.path().endsWith("a"));
    assertThatThrownBy(store::close)
        .isInstanceOf(RecoveryNeededException.class)
        .hasMessageContaining("could not sync");
    assertThat(store.status().state()).isEqualTo(State.STOPPED);
    assertThat(DirectoryStore.check(root).commitsToRedo()).isEqualTo(1);
  }

  @Test
  void closingAStoreThatFailedUnnoticedSaysThatItsTreeIsNotClean() throws Exception {
    Path other = disk.path("/other");
    DirectoryStore small = SmallStores.singleThreaded(other).open();
    fail(call -> call.kind() == Call.Kind.FORCE && call.path().endsWith("a"));
    // The commit that starts the checkpoint stands, and so returns as usual.
    while (small.status().state() == State.AVAILABLE) {
      small.run(tx -> writeBoth(tx, "new"));
    }
    assertThatThrownBy(small::close)
        .isInstanceOf(RecoveryNeededException.class)
        .hasMessageContainingAll("open it again", "could not sync");
    assertThat(small.status().state()).isEqualTo(State.STOPPED);
    small.close();
    assertThat(DirectoryStore.check(other).commitsToRedo()).isPositive();
  }

  @Test
  void aFullDiskRollsBackCleanlyAndStillDeletes() throws IOException {
    disk.setCapacity(disk.usedBytes());
    assertThatThrownBy(() -> store.run(tx -> writeBoth(tx, "new")))
        .isExactlyInstanceOf(RolledBackException.class)
        .hasMessageContaining("No space");
    assertThatThrownBy(() -> store.run(tx -> tx.append("a", new byte[5000])))
        .isExactlyInstanceOf(RolledBackException.class)
        .hasMessageContaining("No space");
    assertThat(Snapshots.staged(root)).isEmpty();
    store.close();
    store = DirectoryStore.open(root);
    // More commits than the log, which cannot grow, has room for.
    for (int i = 0; i < 200; i++) {
      store.run(tx -> tx.lock("a", LockMode.PESSIMISTIC_FORCE_INCREMENT));
    }
    store.run(tx -> tx.delete("b"));
    assertThat(Files.readString(root.resolve("a"))).isEqualTo("old");
  }

  @Test
  void aWriteThatFailedHalfwayCannotCommitUnlessItIsUndone() throws IOException {
    for (boolean undone : new boolean[] {false, true}) {
      disk.setCapacity(disk.usedBytes() + 150_000);
      try (Transaction tx = store.begin()) {
        tx.writeString("a", "new");
        Transaction.Savepoint before = tx.savepoint();
        OutputStream out = tx.newOutputStream("b");
        assertThatThrownBy(() -> out.write(new byte[200_000]))
            .isInstanceOf(StoreException.class)
            .hasMessageContainingAll(store.name(), "\"b\"", "No space");
        disk.unlimited();
        assertThat(tx.status()).isEqualTo(TransactionStatus.MARKED_ROLLBACK);
        if (undone) {
          tx.rollbackTo(before);
          tx.commit();
        } else {
          assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
        }
      }
      assertThat(Files.readString(root.resolve("a"))).isEqualTo(undone ? "new" : "old");
      assertThat(Files.readString(root.resolve("b"))).isEqualTo("old");
      assertThat(Snapshots.staged(root)).isEmpty();
    }
  }

  @Test
  void aPreparedTransactionCommitsOnADiskThatHasFilledSinceAndAfterARestart() throws IOException {
    for (boolean restart : new boolean[] {false, true}) {
      try (Transaction tx = store.begin()) {
        tx.append("a", new byte[50_000]);
        tx.write("new/" + restart + "/file", new byte[30_000]);
        tx.prepare();
      }
      if (restart) {
        store.close();
        store = DirectoryStore.open(root);
      }
      disk.setCapacity(disk.usedBytes());
      store.prepared().get(0).commit();
      disk.unlimited();
    }
    assertThat(Files.size(root.resolve("a"))).isEqualTo(100_003);
  }

  @Test
  void aPreparedTransactionHoldsNoPartOfTheLog() throws IOException {
    try (DirectoryStore small = SmallStores.singleThreaded(disk.path("/small")).open();
        Transaction prepared = small.begin()) {
      prepared.writeString("prepared", "text");
      prepared.prepare();
      for (int i = 0; i < 100; i++) {
        small.run(tx -> tx.writeString("other", "text"));
      }
      assertThat(small.monitor().getLogBytes()).isLessThanOrEqualTo(6 * 512);
    }
  }

  @Test
  void nothingWritesOnceKillHasReturned() throws Exception {
    var publishing = new CountDownLatch(1);
    var goOn = new Semaphore(0);
    var renamed = new CountDownLatch(1);
    disk.intercept(
        call -> {
          if (call.kind() == Call.Kind.RENAME) {
            renamed.countDown();
          } else if (call.kind() == Call.Kind.STAT
              && renamed.getCount() == 0
              && publishing.getCount() == 1) {
            publishing.countDown();
            goOn.acquireUninterruptibly();
          }
          return Fault.NONE;
        });
    var commit =
        new FutureTask<Void>(
            () -> {
              store.run(
                  tx -> {
                    tx.writeString("a", "new");
                    tx.append("b", new byte[] {'!'});
                  });
              return null;
            });
    new Thread(commit).start();
    publishing.await();

    assertThat(store.stop(ShutdownMode.KILL, Duration.ZERO)).isTrue();
    long calls = disk.mutatingCalls();
    goOn.release();
    assertThatThrownBy(commit::get).hasCauseInstanceOf(RecoveryNeededException.class);
    assertThat(disk.mutatingCalls()).isEqualTo(calls);

    store = DirectoryStore.open(root);
    store.run(tx -> assertThat(tx.readString("a") + tx.readString("b")).isEqualTo("newold!"));
  }

  @Test
  void aRollbackStopLetsACommitInFlightFinish() throws Exception {
    var syncing = new CountDownLatch(1);
    var goOn = new Semaphore(0);
    disk.intercept(
        call -> {
          if (call.kind() == Call.Kind.FORCE && syncing.getCount() == 1) {
            syncing.countDown();
            goOn.acquireUninterruptibly();
          }
          return Fault.NONE;
        });
    var commit = new FutureTask<>(() -> store.call(tx -> tx.deleteIfExists("a")));
    new Thread(commit).start();
    syncing.await();
    assertThat(store.stop(ShutdownMode.ROLLBACK, Duration.ofMillis(10))).isFalse();
    goOn.release();
    assertThat(store.stop(ShutdownMode.ROLLBACK, Duration.ofMinutes(1))).isTrue();
    assertThat(commit.get()).isTrue();
    assertThat(DirectoryStore.check(root).commitsToRedo()).isZero();
  }

  private void fail(Predicate<Call> which) {
    disk.intercept(call -> which.test(call) ? Fault.FAIL_BEFORE : Fault.NONE);
  }

  private static void writeBoth(Transaction tx, String text) throws IOException {
    tx.writeString("a", text);
    tx.writeString("b", text);
  }
}
