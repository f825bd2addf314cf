package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import io.txfiles.RolledBackException;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What a snapshot keeps on the disk. The contract has what it shows. */
@Timeout(120)
class SnapshotStorageTest {
  private final SimDisk disk = new SimDisk();
  private final Path root = disk.path("/store");

  private DirectoryStore open(Publish publish) throws IOException {
    DirectoryStore store = SmallStores.withoutTimer(root).publish(publish).open();
    store.run(tx -> tx.writeString("a", "old!"));
    return store;
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void anOldContentIsKeptOnceUntilItsLastSnapshotEndsAndTheLogIsNotHeldBack(Publish publish)
      throws IOException {
    try (DirectoryStore store = open(publish)) {
      Transaction first = store.snapshot();
      Transaction second = store.snapshot();
      for (int i = 0; i < 20; i++) {
        store.run(tx -> tx.writeString("a", "new!"));
      }
      store.flush();
      assertThat(store.monitor().getLogBytes()).isZero();
      assertThat(store.monitor().getSnapshotBytes()).isEqualTo(4);
      assertThat(Snapshots.staged(root)).hasSize(1);

      first.close();
      assertThat(second.readString("a")).isEqualTo("old!");
      SimDisk crashed = disk.kill();
      second.close();

      assertThat(store.monitor().getSnapshotBytes()).isZero();
      assertThat(Snapshots.staged(root)).isEmpty();
      DirectoryStore.open(crashed.path("/store")).close();
      assertThat(Snapshots.staged(crashed.path("/store"))).isEmpty();
    }
  }

  @Test
  void anAppendKeepsNothingAndGivesTheFileNoSecondLink() throws IOException {
    try (DirectoryStore store = open(Publish.RENAME);
        Transaction snapshot = store.snapshot()) {
      store.run(tx -> tx.appendString("a", " more"));
      assertThat(Files.getAttribute(root.resolve("a"), "unix:nlink")).isEqualTo(1);
      assertThat(store.monitor().getSnapshotBytes()).isZero();
      assertThat(snapshot.readString("a")).isEqualTo("old!");
    }
  }

  @Test
  void aForgottenSnapshotEndsAtItsTimeoutAndFreesItsFiles() throws Exception {
    try (DirectoryStore store = open(Publish.RENAME)) {
      Transaction snapshot = store.snapshot();
      store.run(tx -> tx.delete("a"));
      assertThat(store.monitor().getSnapshotBytes()).isPositive();
      try {
        snapshot.setTimeout(Duration.ofMillis(50));
      } catch (TransactionTimeoutException beforeItReturned) {
        assertThat(snapshot.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
      }
      Holdings.await(() -> store.monitor().getSnapshotBytes() == 0);
      assertThatExceptionOfType(TransactionTimeoutException.class)
          .isThrownBy(() -> snapshot.exists("a"));
    }
  }

  @Test
  void aContentThatCannotBeKeptEndsTheSnapshotAndNotTheCommit() throws IOException {
    disk.withoutHardLinks();
    try (DirectoryStore store = open(Publish.RENAME);
        Transaction snapshot = store.snapshot()) {
      disk.intercept(call -> call.kind() == Call.Kind.CREATE ? Fault.DISK_FULL : Fault.NONE);
      store.run(tx -> tx.delete("a"));
      assertThatExceptionOfType(RolledBackException.class)
          .isThrownBy(() -> snapshot.exists("a"))
          .matches(StoreException::isDiskFull);
      disk.intercept(null);
    }
  }

  @Test
  void aReadThatWasUnderWayWhenItsContentCouldNotBeKeptFails() throws Exception {
    disk.withoutHardLinks();
    try (DirectoryStore store = open(Publish.RENAME);
        Transaction snapshot = store.snapshot()) {
      var read = new FutureTask<>(() -> snapshot.exists("a"));
      var reader = new Thread(read);
      disk.intercept(
          call -> {
            if (call.kind() != Call.Kind.CREATE) {
              return Fault.NONE;
            }
            reader.start();
            while (!Holdings.waitsIn(reader, "look") && !read.isDone()) {
              Thread.onSpinWait();
            }
            return Fault.DISK_FULL;
          });
      store.run(tx -> tx.delete("a"));
      disk.intercept(null);
      assertThatExceptionOfType(ExecutionException.class)
          .isThrownBy(read::get)
          .withCauseInstanceOf(RolledBackException.class);
    }
  }

  @Test
  void aCommitThatIsStuckInPublishingHoldsUpNoReaderWithoutLocks() throws Exception {
    var stuck = new CountDownLatch(1);
    var goOn = new CountDownLatch(1);
    try (DirectoryStore store = open(Publish.RENAME);
        Transaction before = store.snapshot()) {
      disk.intercept(
          call -> {
            if (call.kind() == Call.Kind.RENAME && call.other().endsWith("b")) {
              stuck.countDown();
              goOn.await();
            }
            return Fault.NONE;
          });
      var commit =
          new FutureTask<>(
              () ->
                  store.call(
                      tx -> {
                        tx.writeString("a", "new");
                        tx.writeString("b", "new");
                        return true;
                      }));
      new Thread(commit).start();
      stuck.await();
      try (Transaction during = store.snapshot()) {
        assertThat(Holdings.of(before)).isEqualTo(Map.of("a", "old!"));
        assertThat(Holdings.of(during))
            .isEqualTo(Map.of("a", "new", "b", "new"))
            .isEqualTo(Holdings.of(store));
      } finally {
        goOn.countDown();
      }
      commit.get();
    }
  }

  @Test
  void aNeighboursChangeShowsUnlessACommitHasChangedThatNameFirst() throws IOException {
    try (DirectoryStore store = open(Publish.RENAME);
        Transaction snapshot = store.snapshot()) {
      store.run(tx -> tx.writeString("a", "new"));
      Files.delete(root.resolve("a"));
      Files.writeString(root.resolve("theirs"), "by hand");
      assertThat(Holdings.of(snapshot)).isEqualTo(Map.of("a", "old!", "theirs", "by hand"));
    }
  }
}
