package io.txfiles.xa;

import static io.txfiles.xa.Xids.assertCode;
import static io.txfiles.xa.Xids.idOf;
import static io.txfiles.xa.Xids.prepare;
import static io.txfiles.xa.Xids.scan;
import static io.txfiles.xa.Xids.work;
import static io.txfiles.xa.Xids.xid;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_HEURHAZ;
import static javax.transaction.xa.XAException.XA_HEURRB;
import static javax.transaction.xa.XAException.XA_RBBASE;
import static javax.transaction.xa.XAException.XA_RBEND;
import static javax.transaction.xa.XAException.XA_RBOTHER;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Outcome;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Breaks the disk at each system call of a step, and holds the answer against what happened. */
@Timeout(120)
class XaDiskFailureTest {
  private interface Step {
    void run() throws Exception;
  }

  private interface Judge {
    /** Checks the aftermath of a step that answered {@code code}, and names the case. */
    String judge(int code) throws Exception;
  }

  private SimDisk disk;
  private Store store;
  private StoreXAResource xa;

  @AfterEach
  void stop() throws IOException {
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  @Test
  void aFailedCommitIsRetriedAfterRecovery() throws Exception {
    Set<String> cases =
        breakEachCall(
            () -> prepare(xa, "a"),
            () -> xa.commit(xid("a"), false),
            code -> {
              assertThat(code).isEqualTo(XAER_RMFAIL);
              assertOutOfServiceAndRecover();
              String found = store.prepared().isEmpty() ? "whole" : "still prepared";
              xa.commit(xid("a"), false);
              assertThat(files()).containsExactly("a");
              return found;
            });
    assertThat(cases).containsExactlyInAnyOrder("whole", "still prepared");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aBranchIsListedUntilItsOutcomeIsDurable(boolean commit) throws Exception {
    disk = new SimDisk();
    store = DirectoryStore.open(disk.path("/store"));
    xa = new StoreXAResource(store);
    prepare(xa, "a");
    record Moment(SimDisk disk, List<String> scanned, int listed) {}
    List<Moment> moments = new ArrayList<>();
    disk.intercept(
        call -> {
          try {
            moments.add(new Moment(disk.kill(), scan(xa), store.prepared().size()));
          } catch (XAException | IOException e) {
            throw new AssertionError(e);
          }
          return Fault.NONE;
        });
    if (commit) {
      xa.commit(xid("a"), false);
    } else {
      xa.rollback(xid("a"));
    }
    disk.intercept(null);
    int undecided = 0;
    for (Moment moment : moments) {
      for (int seed = 0; seed < 10; seed++) {
        Path cut = moment.disk().powerCut(seed).path("/store");
        if (!DirectoryStore.check(cut).prepared().isEmpty()) {
          assertThat(moment.scanned()).containsExactly("a");
          assertThat(moment.listed()).isEqualTo(1);
          undecided++;
        }
      }
    }
    assertThat(undecided).isPositive();
    assertThat(scan(xa)).isEmpty();
  }

  @Test
  void aFailedRollbackIsRetriedAfterRecovery() throws Exception {
    Set<String> cases =
        breakEachCall(
            () -> prepare(xa, "a"),
            () -> xa.rollback(xid("a")),
            code -> {
              assertThat(code).isEqualTo(XAER_RMFAIL);
              assertOutOfServiceAndRecover();
              String found = store.prepared().isEmpty() ? "absent" : "still prepared";
              xa.rollback(xid("a"));
              assertThat(files()).isEmpty();
              return found;
            });
    assertThat(cases).containsExactlyInAnyOrder("absent", "still prepared");
  }

  @Test
  void aFailedPrepareEndsInARollback() throws Exception {
    Set<String> cases =
        breakEachCall(
            () -> work(xa, "a"),
            () -> xa.prepare(xid("a")),
            code -> {
              String found = "rolled back";
              if (code == XAER_RMFAIL) {
                assertOutOfServiceAndRecover();
                found = store.prepared().isEmpty() ? "absent" : "prepared";
                xa.rollback(xid("a"));
              } else {
                assertThat(code).isBetween(XA_RBBASE, XA_RBEND);
                store.recover();
              }
              assertThat(scan(xa)).isEmpty();
              assertThat(files()).isEmpty();
              return found;
            });
    assertThat(cases).contains("absent", "prepared");
  }

  @Test
  void aOnePhaseCommitOfUnknownOutcomeIsAHazardUntilItIsForgotten() throws Exception {
    Set<String> cases =
        breakEachCall(
            () -> work(xa, "a"),
            () -> xa.commit(xid("a"), true),
            code -> {
              if (code != XAER_RMFAIL) {
                assertThat(code).isBetween(XA_RBBASE, XA_RBEND);
                store.recover();
                assertThat(files()).isEmpty();
                return "rolled back";
              }
              assertOutOfServiceAndRecover();
              assertThat(scan(xa)).containsExactly("a");
              assertCode(XA_HEURHAZ, () -> xa.rollback(xid("a")));
              assertCode(XA_HEURHAZ, () -> xa.commit(xid("a"), true));
              xa.forget(xid("a"));
              assertThat(scan(xa)).isEmpty();
              return files().isEmpty() ? "absent" : "whole";
            });
    assertThat(cases).contains("absent", "whole");
  }

  @Test
  void aFailureOfTheStoreRollsBackWorkingBranchesAndKeepsPreparedOnes() throws Exception {
    open();
    prepare(xa, "prepared");
    work(xa, "working");
    prepare(xa, "a");
    disk.intercept(call -> call.mutates() ? Fault.FAIL_BEFORE : Fault.NONE);
    assertCode(XAER_RMFAIL, () -> xa.commit(xid("a"), false));
    disk.intercept(null);
    assertCode(XA_RBOTHER, () -> xa.commit(xid("working"), true));
    assertCode(XAER_RMFAIL, () -> xa.commit(xid("prepared"), false));
    store.recover();
    assertThat(scan(xa)).containsExactlyInAnyOrder("prepared", "a");
    xa.commit(xid("prepared"), false);
    xa.rollback(xid("a"));
    assertThat(files()).containsExactly("prepared");
  }

  @Test
  void aBranchThatAnOperatorIsDecidingIsNotUnknown() throws Exception {
    open();
    prepare(xa, "a");
    reopen();
    var reached = new CountDownLatch(1);
    var proceed = new CountDownLatch(1);
    disk.intercept(
        call -> {
          reached.countDown();
          proceed.await();
          return Fault.NONE;
        });
    Future<?> operator =
        OnEachStore.inBackground(
            () -> {
              store.resolve(idOf("a"), Outcome.ROLLBACK);
              return null;
            });
    try {
      reached.await();
      assertCode(XAER_RMFAIL, () -> xa.commit(xid("a"), false));
    } finally {
      proceed.countDown();
    }
    operator.get();
    assertCode(XA_HEURRB, () -> xa.commit(xid("a"), false));
  }

  @Test
  void branchesOutliveTheirResourcesAndDoNotKeepAStoppedStoreAlive() throws Exception {
    open();
    work(xa, "a");
    prepare(xa, "b");
    WeakReference<?> resource = new WeakReference<>(xa);
    xa = null;
    awaitCollected(resource);
    new StoreXAResource(store).commit(xid("a"), true);

    WeakReference<?> stopped = new WeakReference<>(store);
    disk = disk.kill();
    reopen();
    awaitCollected(stopped);
    assertThat(scan(xa)).containsExactly("b");
  }

  private static void awaitCollected(WeakReference<?> reference) throws Exception {
    OnEachStore.until(
        () -> {
          System.gc();
          return reference.get() == null;
        });
  }

  private Set<String> breakEachCall(Step setUp, Step step, Judge judge) throws Exception {
    Set<String> cases = new HashSet<>();
    for (int healthy = 0; ; healthy++) {
      open();
      setUp.run();
      var left = new AtomicInteger(healthy);
      disk.intercept(
          call -> call.mutates() && left.decrementAndGet() < 0 ? Fault.FAIL_BEFORE : Fault.NONE);
      try {
        step.run();
        return cases;
      } catch (XAException e) {
        disk.intercept(null);
        cases.add(judge.judge(e.errorCode));
      }
      stop();
    }
  }

  private void assertOutOfServiceAndRecover() throws IOException {
    assertCode(XAER_RMFAIL, () -> xa.commit(xid("a"), false));
    assertCode(XAER_RMFAIL, () -> xa.rollback(xid("a")));
    assertCode(XAER_RMFAIL, () -> xa.rollback(xid("unknown")));
    assertCode(XAER_RMFAIL, () -> xa.start(xid("b"), TMNOFLAGS));
    assertCode(XAER_RMFAIL, () -> xa.recover(TMSTARTRSCAN));
    store.recover();
  }

  private void open() throws IOException {
    disk = new SimDisk();
    attach();
  }

  private void reopen() throws IOException {
    stop();
    attach();
  }

  private void attach() throws IOException {
    store = SmallStores.singleThreaded(disk.path("/store")).lockTimeout(Duration.ZERO).open();
    xa = new StoreXAResource(store);
  }

  private List<String> files() throws IOException {
    return store.call(tx -> tx.list(""));
  }
}
