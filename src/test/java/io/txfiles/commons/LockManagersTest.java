package io.txfiles.commons;

import static io.txfiles.commons.Calls.outcome;
import static io.txfiles.commons.Calls.result;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.txfiles.commons.Calls.Waiting;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import org.apache.commons.transaction.locking.GenericLock;
import org.apache.commons.transaction.locking.LockManager;
import org.apache.commons.transaction.locking.LockManager2;
import org.apache.commons.transaction.locking.MultiLevelLock;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class LockManagersTest {
  private static final long LONG = 600_000;

  private final GenericLockManager ours = new GenericLockManager(3, new Warnings(), LONG);

  interface Scenario {
    List<?> play(LockManager2 m) throws Exception;
  }

  private static void shows(String inTheJar, String inOurs, Scenario scenario) throws Exception {
    assertThat(scenario.play(Side.JAR.locks(3))).as("the jar").hasToString(inTheJar);
    assertThat(scenario.play(Side.OURS.locks(3))).as("ours").hasToString(inOurs);
  }

  @Test
  void removeLockRemovesIt() throws Exception {
    shows(
        "[false, 3, false]",
        "[true, 0, true]",
        m -> {
          m.lock("a", "r", 3, true);
          m.removeLock(m.getLock("r"));
          return List.of(
              m.getLock("r") == null, m.getLevel("a", "r"), m.tryLock("b", "r", 3, true));
        });
  }

  @Test
  void removeLockEndsTheWaitsAndIgnoresOtherManagersLocks() throws Exception {
    ours.lock("a", "r", 3, true);
    Waiting waiter = Waiting.on(() -> ours.lock("b", "r", 1, true));
    ours.removeLock(new GenericLockManager(3, new Warnings()).atomicGetOrCreateLock("r"));
    ours.removeLock(null);
    assertThat(ours.getLevel("a", "r")).isEqualTo(3);

    ours.removeLock(ours.getLock("r"));
    assertThat(waiter.outcome()).isEqualTo("INTERRUPTED");
    assertThat(ours.getLocks().size()).isZero();
  }

  @Test
  void aDeadlockHasOneVictimWhereTheJarMayHaveTwo() throws Exception {
    // The jar's two waiters each look for a cycle. The barrier has them look at the same time.
    var together = new CyclicBarrier(2);
    var jar =
        new org.apache.commons.transaction.locking.GenericLockManager(3, new Warnings(), LONG, 1) {
          @Override
          @SuppressWarnings("rawtypes") // The jar's signature.
          protected boolean wouldDeadlock(Object owner, java.util.Set path) {
            boolean outermost = path.isEmpty();
            meet(outermost);
            boolean found = super.wouldDeadlock(owner, path);
            meet(outermost);
            return found;
          }

          private void meet(boolean now) {
            if (now) {
              assertThat(outcome(() -> together.await(60, TimeUnit.SECONDS))).isEqualTo("ok");
            }
          }
        };
    assertThat(deadlock(jar)).containsExactly("DEADLOCK_VICTIM", "DEADLOCK_VICTIM");
    assertThat(deadlock(ours)).containsExactly("ok", "DEADLOCK_VICTIM");
  }

  private static List<String> deadlock(LockManager2 m) throws Exception {
    m.lock("a", "p", 3, true);
    m.lock("b", "q", 3, true);
    Waiting first = Waiting.on(() -> m.lock("a", "q", 3, true));
    String second = outcome(() -> m.lock("b", "p", 3, true));
    m.releaseAll("b");
    return List.of(first.outcome(), second);
  }

  @Test
  void aReaderDoesNotOvertakeAWaitingWriter() throws Exception {
    shows(
        "[true, ok]",
        "[false, ok]",
        m -> {
          m.lock("a", "r", 1, true);
          Waiting writer = Waiting.on(() -> m.lock("b", "r", 3, true, LONG));
          boolean overtook = m.tryLock("c", "r", 1, true);
          m.releaseAll("a");
          m.releaseAll("c");
          return List.of(overtook, writer.outcome());
        });
  }

  @Test
  void aHeldLevelNeverFalls() throws Exception {
    shows(
        "[true, 1]",
        "[true, 2]",
        m -> {
          m.lock("a", "r", 2, true);
          return List.of(m.tryLock("a", "r", 1, false), m.getLevel("a", "r"));
        });
  }

  @Test
  void releaseAllFreesWhatWasTakenThroughALockObject() throws Exception {
    shows(
        "[0, 3]",
        "[1, 0]",
        m -> {
          ((LockManager) m).atomicGetOrCreateLock("r").acquire("a", 3, false, true, 0);
          int listed = m.getAll("a").size();
          m.releaseAll("a");
          return List.of(listed, m.getLevel("a", "r"));
        });
  }

  @Test
  void aLockThatNobodyHoldsOrWasGivenIsForgotten() throws Exception {
    shows(
        "[false]",
        "[true]",
        m -> {
          m.lock("a", "r", 1, true);
          m.release("a", "r");
          return List.of(m.getLock("r") == null);
        });
    MultiLevelLock given = ours.atomicGetOrCreateLock("r");
    assertThat(ours.getLock("r")).isSameAs(given).isNotInstanceOf(GenericLock.class);
  }

  @Test
  void anUpgradeLockIsNoWriteLock() throws Exception {
    Class<?>[] types = {Object.class, Object.class};
    for (Side side : Side.values()) {
      Object m = side.readWriteLocks(true);
      Side.call(m, "readLock", types, "a", "r");
      Side.call(m, "upgradeLock", types, "b", "r");
      assertThat(Side.call(m, "hasWriteLock", types, "b", "r")).isEqualTo(side == Side.JAR);
      assertThat(Side.call(m, "checkWriteLock", types, "b", "r")).isEqualTo(side == Side.JAR);
    }
  }

  @Test
  void aRequestThatItsOwnLockBlocksFailsAtOnce() {
    ours.lock("a", "r", 3, true);
    assertThat(outcome(() -> ours.lock("a", "r", 3, false))).isEqualTo("DEADLOCK_VICTIM");
    assertThat(ours.getLevel("a", "r")).isEqualTo(3);
  }

  @ParameterizedTest
  @EnumSource
  void oneReleaseFreesALockHoweverOftenItWasTaken(Side side) {
    LockManager2 m = side.locks(3);
    m.lock("a", "r", 3, true);
    m.lock("a", "r", 3, true);
    assertThat(List.of(m.release("a", "r"), m.release("a", "r"), m.tryLock("b", "r", 3, true)))
        .containsExactly(true, false, true);
  }

  @ParameterizedTest
  @EnumSource
  void anOverdueOwnerLosesItsLocksAndFailsUntilItReleasesAll(Side side) throws Exception {
    LockManager2 m = side.locks(3);
    m.lock("a", "r", 3, true);
    m.lock("a", "q", 3, true);
    m.startGlobalTimeout("a", 1);
    Calls.outlast(1);
    m.lock("b", "r", 3, true, LONG);

    assertThat(m.getAll("a").size()).isZero();
    assertThat(
            List.of(
                result(() -> m.getLevel("a", "r")),
                result(() -> m.hasLock("a", "r", 1)),
                result(() -> m.checkLock("a", "x", 1, true)),
                result(() -> m.tryLock("a", "x", 1, true)),
                result(() -> m.release("a", "q")),
                outcome(() -> m.lock("a", "x", 1, true))))
        .containsOnly("TIMED_OUT");
    m.releaseAll("a");
    assertThat(m.tryLock("a", "q", 3, true)).isTrue();
  }

  @Test
  void anOwnerThatFindsItselfOverdueHasLostItsLocks() throws Exception {
    ours.lock("a", "r", 3, true);
    ours.startGlobalTimeout("a", 0);
    assertThat(result(() -> ours.getLevel("a", "r"))).isEqualTo("TIMED_OUT");
    ours.startGlobalTimeout("a", LONG);
    assertThat(result(() -> ours.tryLock("a", "q", 1, true))).isEqualTo("TIMED_OUT");
    assertThat(ours.checkLock("b", "r", 3, true)).isTrue();
  }

  @Test
  void anInterruptEndsAWait() throws Exception {
    ours.lock("a", "r", 3, true);
    Waiting byManager = Waiting.on(() -> ours.lock("b", "r", 1, true));
    Waiting byObject = Waiting.on(() -> ours.getLock("r").acquire("c", 1, true, true, LONG));
    byManager.thread().interrupt();
    byObject.thread().interrupt();
    assertThat(byManager.outcome()).isEqualTo("INTERRUPTED");
    assertThat(byObject.outcome()).isEqualTo("InterruptedException");
  }

  @Test
  void anUpgraderWritesBeforeAWaitingWriter() throws Exception {
    var m = new ReadWriteUpgradeLockManager(new Warnings(), LONG);
    m.readLock("reader", "r");
    m.upgradeLock("upgrader", "r");
    Waiting writer = Waiting.on(() -> m.writeLock("writer", "r"));
    Waiting upgrader = Waiting.on(() -> m.writeLock("upgrader", "r"));
    m.release("reader", "r");
    assertThat(upgrader.outcome()).isEqualTo("ok");
    assertThat(m.hasWriteLock("writer", "r")).isFalse();
    m.releaseAll("upgrader");
    assertThat(writer.outcome()).isEqualTo("ok");
  }

  @Test
  void levelZeroIsNoLockAndLevelsOutOfRangeAreRefused() {
    ours.lock("a", "r", 3, true);
    assertThat(ours.tryLock("b", "r", 0, true)).isTrue();
    assertThatIllegalArgumentException().isThrownBy(() -> ours.tryLock("b", "q", 4, true));
    assertThatIllegalArgumentException().isThrownBy(() -> ours.lock("b", "q", 1, 9, false, 0));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new GenericLockManager(0, new Warnings()));
  }

  @Test
  void aNegativeTimeoutMeansNoWait() {
    var locks = new ReadWriteLockManager(new Warnings(), -1);
    locks.writeLock("first", "r");
    assertThat(Calls.outcome(() -> locks.readLock("second", "r"))).isEqualTo("TIMED_OUT");
  }
}
