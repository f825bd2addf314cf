package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.RecoveryNeededException;
import io.txfiles.Store;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Committers that queue behind a sync have their frame written by the log's own thread. */
class LogThreadTest {
  private final SimDisk disk = new SimDisk();
  private final List<Thread> forcers = new CopyOnWriteArrayList<>();

  @Test
  void itWritesOnlyForThoseWhoQueueAndEndsWithTheStore() throws Exception {
    try (Store store = SmallStores.withoutTimer(disk.path("/store")).open()) {
      for (FutureTask<Void> commit : queueUp(store, () -> Fault.NONE)) {
        commit.get();
      }
      store.run(tx -> tx.writeString("alone", "text"));

      assertThat(forcers).hasSize(3);
      assertThat(forcers.get(1).getName()).isEqualTo("txfiles-log /store");
      assertThat(forcers.get(2)).isSameAs(Thread.currentThread());
    }
    assertThat(forcers.get(1).isAlive()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itsFailureReachesEveryoneInTheFrame(boolean asError) throws Exception {
    try (Store store = SmallStores.withoutTimer(disk.path("/store")).open()) {
      List<FutureTask<Void>> commits =
          queueUp(
              store,
              () -> {
                if (asError) {
                  throw new OutOfMemoryError();
                }
                return Fault.FAIL_BEFORE;
              });
      commits.get(0).get();
      for (FutureTask<Void> commit : commits.subList(1, commits.size())) {
        assertThatThrownBy(commit::get).hasCauseInstanceOf(RecoveryNeededException.class);
      }
      disk.intercept(null);

      store.recover();

      assertThat(forcers.get(1).isAlive()).isFalse();
      assertThat(disk.path("/store/file-0")).hasContent("file-0");
    }
  }

  /** Starts one commit, and three more during its sync. The second sync meets the fault. */
  private List<FutureTask<Void>> queueUp(Store store, Supplier<Fault> second) {
    var held = new Semaphore(0);
    disk.intercept(
        call -> {
          if (call.kind() != Call.Kind.FORCE) {
            return Fault.NONE;
          }
          forcers.add(Thread.currentThread());
          if (forcers.size() == 1) {
            held.acquireUninterruptibly();
          }
          return forcers.size() == 2 ? second.get() : Fault.NONE;
        });
    List<FutureTask<Void>> commits = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      commits.add(CostTest.startAndAwaitBlocked(store, "file-" + i));
    }
    held.release();
    return commits;
  }
}
