package io.txfiles.directory;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.ChildJvm;
import io.txfiles.Heap;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.core.Transactions;
import io.txfiles.directory.commit.Home;
import io.txfiles.directory.commit.Tuning;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Ownership;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class OutOfMemoryTest {
  private final SimDisk disk = new SimDisk();
  private boolean heapIsFull;

  /** While the heap is full, putting this into words fails too. */
  private final class NoRoom extends OutOfMemoryError {
    private static final long serialVersionUID = 1L;

    @Override
    public String getMessage() {
      if (heapIsFull) {
        throw new NoRoom();
      }
      return "no room";
    }
  }

  @Test
  void noCheckpointPassesHalfACommitWhoseFailureCouldNotBeDescribed() throws IOException {
    Store store = SmallStores.singleThreaded(disk.path("/store")).open();
    disk.intercept(
        call -> {
          if (call.kind() == Call.Kind.RENAME && disk.path("/store/b").equals(call.other())) {
            heapIsFull = true;
            throw new NoRoom();
          }
          return Fault.NONE;
        });
    var tx = store.begin();
    tx.writeString("a", "new");
    tx.writeString("b", "new");
    Throwable failure = catchThrowable(tx::commit);
    heapIsFull = false;
    disk.intercept(null);
    assertThat(failure).isNotNull();

    for (int i = 0; i < 6; i++) {
      var unused = catchThrowable(() -> store.run(other -> other.writeString("other", "x")));
    }

    SimDisk after = disk.kill();
    DirectoryStore.open(after.path("/store")).close();
    assertThat(after.path("/store/a")).hasContent("new");
    assertThat(after.path("/store/b")).hasContent("new");
  }

  @ParameterizedTest
  @EnumSource
  void anErrorAtAnyCallLeavesATrueStatusAndAStoreThatGoesOn(Ending ending) throws IOException {
    Set<TransactionStatus> seen = EnumSet.noneOf(TransactionStatus.class);
    for (int first = 0; ; first++) {
      var fresh = new SimDisk();
      Path root = fresh.path("/store");
      Store store = SmallStores.singleThreaded(root).open();
      Transaction tx = store.begin();
      tx.writeString("a", "new");
      tx.write("b", new byte[70_000]);
      var left = new AtomicInteger(first);
      fresh.intercept(
          call -> {
            if (left.getAndDecrement() <= 0) {
              heapIsFull = true;
              throw new NoRoom();
            }
            return Fault.NONE;
          });
      Throwable failure = catchThrowable(() -> ending.work.run(tx));
      heapIsFull = false;
      fresh.intercept(null);
      TransactionStatus status = tx.status();
      seen.add(status);
      assertThat(status).as("call %d", first).isIn(COMMITTED, ROLLED_BACK, UNKNOWN);
      if (status == UNKNOWN) {
        assertThat(store.status().state()).isEqualTo(StoreStatus.State.NEEDS_RECOVERY);
      }

      store.recover();
      for (Transaction undecided : store.prepared()) {
        assertThat(status).isEqualTo(UNKNOWN);
        undecided.rollback();
      }
      boolean there = Files.exists(root.resolve("a"));
      assertThat(Files.exists(root.resolve("b"))).as("call %d", first).isEqualTo(there);
      assertThat(status).as("call %d", first).isIn(UNKNOWN, there ? COMMITTED : ROLLED_BACK);
      store.run(next -> next.writeString("a", "its locks are free"));
      assertThat(store.stop(ShutdownMode.NORMAL, Duration.ofSeconds(30))).isTrue();
      try (Store again = SmallStores.singleThreaded(root).open()) {
        assertThat(again.prepared()).as("call %d", first).isEmpty();
      }
      if (left.get() >= 0) {
        assertThat(failure).isNull();
        break;
      }
    }
    assertThat(seen).contains(ROLLED_BACK, UNKNOWN);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCommitStandsWhenNoThreadCanBeMadeForItsCheckpoint(boolean dueNow) throws IOException {
    var noThreads = new AtomicBoolean();
    var tuning =
        new Tuning(
            1 << 20,
            dueNow ? 1 : 100,
            100,
            Duration.ofDays(1),
            4000,
            5000,
            1000,
            name ->
                new ScheduledThreadPoolExecutor(0) {
                  @Override
                  public ScheduledFuture<?> schedule(Runnable task, long delay, TimeUnit unit) {
                    if (noThreads.get()) {
                      throw new OutOfMemoryError("unable to create native thread");
                    }
                    return super.schedule(task, delay, unit);
                  }
                });
    try (Store store = DirectoryStore.builder(disk.path("/store")).tuning(tuning).open()) {
      Transaction tx = store.begin();
      tx.writeString("a", "new");
      noThreads.set(true);
      tx.commit();
      noThreads.set(false);

      assertThat(tx.status()).isEqualTo(COMMITTED);
      assertThat(store.status().state()).isEqualTo(StoreStatus.State.NEEDS_RECOVERY);
      store.recover();
      assertThat(disk.path("/store/a")).hasContent("new");
    }
  }

  @Test
  void aStartThatFailsToTakeUpAPreparedTransactionLeavesNothingOpen() throws IOException {
    Store first = SmallStores.singleThreaded(disk.path("/store")).open();
    Transaction tx = first.begin();
    tx.writeString("a", "new");
    tx.prepare();
    first.stop(ShutdownMode.KILL, Duration.ZERO);

    // Taking the locks back does no I/O, so a bad setting stands in for the full heap.
    var settings = new Transactions.Timeouts(null, Duration.ofDays(1));
    Layout layout = Home.make(disk.path("/store"), Optional.empty());
    try (Ownership ownership = Ownership.claim(layout)) {
      int before = disk.openDescriptors();
      var run =
          new Supervisor(
              layout, ownership, settings, Publish.RENAME, Tuning.DEFAULT, Clock.systemUTC());
      assertThatNullPointerException().isThrownBy(run::start);
      assertThat(disk.openDescriptors()).isEqualTo(before);
    }
    try (Store again = DirectoryStore.open(disk.path("/store"))) {
      again.prepared().get(0).commit();
    }
    assertThat(disk.path("/store/a")).hasContent("new");
  }

  /** A new JVM each time, as code that has never run can need memory that it never needs again. */
  @ParameterizedTest
  @CsvSource({"WRITE, log.0", "RENAME, a", "WRITE, control"})
  void aStoreStopsIfTheHeapReallyFillsInALogWriteAPublishOrACheckpoint(Call.Kind kind, String file)
      throws Exception {
    try (ChildJvm child = Heap.startWithoutCollector(FillsAt.class, kind, file)) {
      assertThat(child.awaitExit()).as(child.output()).isEqualTo(FillsAt.STOPPED);
    }
  }

  /** Commits until it reaches a kind of call on a file, where the heap fills. */
  static final class FillsAt {
    static final int STOPPED = 42;

    private FillsAt() {}

    public static void main(String[] args) throws Exception {
      var disk = new SimDisk();
      Store store = SmallStores.singleThreaded(disk.path("/store")).open();
      store.run(tx -> tx.writeString("a", "old"));
      Field field = DirectoryStore.class.getDeclaredField("supervisor");
      field.setAccessible(true);
      Health health = ((Supervisor) field.get(store)).engine().health();
      assertThat(health.cause()).isNull();
      var filled = new AtomicBoolean();
      disk.intercept(
          call -> {
            Path target = call.other() != null ? call.other() : call.path();
            if (call.kind().name().equals(args[0]) && target.endsWith(args[1]) && !filled.get()) {
              filled.set(true);
              throw Heap.fill(0);
            }
            return Fault.NONE;
          });
      try {
        for (int i = 0; i < 100 && !filled.get(); i++) {
          Transaction tx = store.begin();
          tx.writeString("a", "new");
          tx.commit();
        }
      } catch (OutOfMemoryError e) {
        // There was no room for a better answer.
      }
      Heap.exit(filled.get() && health.cause() != null ? STOPPED : 0);
    }
  }

  enum Ending {
    COMMIT(Transaction::commit),
    PREPARE_AND_COMMIT(
        tx -> {
          tx.prepare();
          tx.commit();
        }),
    PREPARE_AND_ROLL_BACK(
        tx -> {
          tx.prepare();
          tx.rollback();
        });

    @SuppressWarnings("ImmutableEnumChecker") // The lambdas have no state.
    final Store.Work<RuntimeException> work;

    Ending(Store.Work<RuntimeException> work) {
      this.work = work;
    }
  }
}
