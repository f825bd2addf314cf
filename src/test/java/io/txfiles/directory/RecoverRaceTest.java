package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.RecoveryNeededException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.time.Duration;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

/** What callers may do while {@code recover()} runs. */
class RecoverRaceTest {
  private final SimDisk disk = new SimDisk();

  @Test
  void aCallbackThatRecoversLeavesOneEngine() throws Exception {
    Store store = DirectoryStore.open(disk.path("/store"));
    store
        .begin()
        .afterCompletion(status -> assertThatCode(store::recover).doesNotThrowAnyException());
    breakStore(store);
    store.recover();
    store.close();
    assertThat(disk.openDescriptors()).isZero();
  }

  @Test
  void aCallbackThatClosesTheStoreLeavesNoEngine() throws Exception {
    Store store = DirectoryStore.open(disk.path("/store"));
    var atClose = new AtomicLong();
    store
        .begin()
        .afterCompletion(
            status -> {
              assertThatCode(store::close).isInstanceOf(RecoveryNeededException.class);
              atClose.set(disk.mutatingCalls());
            });
    breakStore(store);
    try {
      store.recover();
    } catch (StoreStoppedException expected) {
      // Either outcome is fine.
    }
    assertThat(disk.mutatingCalls()).as("writes after close").isEqualTo(atClose.get());
  }

  @Test
  void aKillDoesNotWaitForCodeThatHoldsUpARecovery() throws Exception {
    Store store = DirectoryStore.open(disk.path("/store"));
    var entered = new Semaphore(0);
    var leave = new Semaphore(0);
    Transaction slow = store.begin();
    slow.beforeCommit(
        tx -> {
          entered.release();
          leave.acquireUninterruptibly();
        });
    start(new FutureTask<>(() -> catchThrowable(slow::commit)));
    entered.acquire();
    breakStore(store);
    var recovery = new FutureTask<>(store::recover);
    Thread recovering = start(recovery);
    while (!recovery.isDone() && recovering.getState() != Thread.State.TIMED_WAITING) {
      LockSupport.parkNanos(200_000);
    }
    var kill = new FutureTask<>(() -> store.stop(ShutdownMode.KILL, Duration.ZERO));
    start(kill);
    try {
      assertThat(kill.get(10, TimeUnit.SECONDS)).isTrue();
    } finally {
      leave.release();
    }
  }

  @Test
  void aCoordinatorThatRetriesItsCommitDoesNotFailTheRecovery() throws Exception {
    try (Store store =
        DirectoryStore.builder(disk.path("/store")).lockTimeout(Duration.ofMillis(200)).open()) {
      for (int round = 0; round < 20; round++) {
        Transaction tx = store.begin();
        tx.writeString("prepared", "round " + round);
        tx.prepare();
        breakStore(store);
        var retries =
            new FutureTask<>(
                () -> {
                  while (catchThrowable(tx::commit) != null && !Thread.interrupted()) {
                    Thread.onSpinWait();
                  }
                  return tx.status();
                });
        start(retries);
        try {
          store.recover();
          assertThat(retries.get(60, TimeUnit.SECONDS)).isEqualTo(TransactionStatus.COMMITTED);
        } finally {
          retries.cancel(true);
        }
      }
    }
  }

  private static Thread start(Runnable task) {
    var thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  private void breakStore(Store store) {
    disk.intercept(call -> call.kind() == Call.Kind.FORCE ? Fault.FAIL_BEFORE : Fault.NONE);
    assertThatThrownBy(() -> store.run(tx -> tx.writeString("other", "x")))
        .isInstanceOf(RecoveryNeededException.class);
    disk.intercept(null);
  }
}
