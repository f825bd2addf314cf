package io.txfiles.lock;

import static java.time.Duration.ZERO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import io.txfiles.lock.LockException.Reason;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

class OwnerTimeoutTest extends Schedule {
  private static final Duration SOON = Duration.ofMillis(50);

  private final List<String> asked = new CopyOnWriteArrayList<>();

  private void evictWith(Predicate<String> evictor) {
    locks = builder().evictor(owner -> asked.add(owner) && evictor.test(owner)).build();
  }

  @Test
  void anOverdueOwnersRequestsFailUntilItReleasesAll() throws Exception {
    take("a", "r", X);
    locks.setTimeout("a", ZERO);
    refused("a", "r", X, Reason.OWNER_TIMEOUT);
    assertThat(locks.canLock("a", "free", X)).isFalse();
    assertThat(locks.release("a", "r")).isTrue();
    refused("a", "free", X, Reason.OWNER_TIMEOUT);
    locks.releaseAll("a");
    take("a", "r", X);
  }

  @Test
  void aTimeoutEndsTheOwnersOwnWait() throws Exception {
    take("h", "r", X);
    Call call = queue("a", "r", X);
    locks.setTimeout("a", SOON);
    assertThat(call.fails(Reason.OWNER_TIMEOUT).blockers()).containsExactly("h");
  }

  @Test
  void aTimeoutCanBeReplacedOrCleared() throws Exception {
    locks.setTimeout("a", ZERO);
    locks.setTimeout("a", Call.FOREVER);
    take("a", "r", X);
    locks.setTimeout("a", ZERO);
    locks.clearTimeout("a");
    take("a", "s", X);
    refused("b", "r", X, Reason.TIMEOUT);
  }

  @Test
  void aWaiterWakesWhenItsBlockersTimeoutPassesAndTheBlockerLosesAll() throws Exception {
    take("a", "r", X);
    take("a", "s", X);
    locks.setTimeout("a", SOON);
    ask("b", "r", X).succeeds();
    assertThat(locks.locksOf("a")).isEmpty();
    locks.setTimeout("a", Call.FOREVER);
    refused("a", "s", X, Reason.OWNER_TIMEOUT);
    locks.releaseAll("a");
    take("a", "s", X);
  }

  @Test
  void aWaiterWakesForATimeoutSetAfterItBeganToWait() throws Exception {
    take("a", "r", X);
    Call call = queue("b", "r", X);
    locks.setTimeout("a", SOON);
    call.succeeds();
  }

  @Test
  void aWaiterWakesForAnOwnerThatBecameItsBlockerLater() throws Exception {
    take("h", "r", X);
    locks.setSoftTimeout("a", ZERO);
    Call first = queue("a", "r", X);
    Call second = queue("b", "r", X);
    locks.releaseAll("h");
    first.succeeds();
    second.succeeds();
    assertThat(holders("r")).containsExactly("b");
  }

  @Test
  void aRequestThatDoesNotWaitEvictsToo() throws Exception {
    take("a", "r", S);
    take("b", "r", S);
    locks.setTimeout("a", ZERO);
    locks.setSoftTimeout("b", ZERO);
    assertThat(locks.canLock("c", "r", X)).isFalse();
    assertThat(locks.tryLock("c", "r", X)).isTrue();
  }

  @Test
  void onlyAHolderThatIsInTheWayIsEvicted() throws Exception {
    take("a", "r", IS);
    take("h", "r", IX);
    locks.setTimeout("a", ZERO);
    refused("b", "r", S, Reason.TIMEOUT);
    locks.setTimeout("late", ZERO);
    refused("late", "r", X, Reason.OWNER_TIMEOUT);
    assertThat(holders("r")).containsExactly("a", "h");
  }

  @Test
  void afterASoftTimeoutTheOwnerGoesOnUntilItIsEvicted() throws Exception {
    take("h", "busy", X);
    locks.setSoftTimeout("a", ZERO);
    take("a", "r", X);
    Call own = queue("a", "busy", X);
    take("b", "r", X);
    own.fails(Reason.OWNER_TIMEOUT);
    refused("a", "free", X, Reason.OWNER_TIMEOUT);
  }

  @Test
  void aCycleThroughAnOverdueHolderEndsInItsEvictionAndNoVictim() throws Exception {
    take("a", "x", X);
    take("b", "y", X);
    locks.setSoftTimeout("a", ZERO);
    Call overdue = queue("a", "y", X);
    ask("b", "x", X).succeeds();
    overdue.fails(Reason.OWNER_TIMEOUT);
  }

  @Test
  void theEvictorRunsOnceWithNoMutexHeldAndBeforeAnyLockIsLost() throws Exception {
    CountDownLatch goOn = new CountDownLatch(1);
    evictWith(
        owner -> {
          Call.await(goOn);
          return true;
        });
    take("a", "r", X);
    Call first = queue("b", "r", S);
    locks.setTimeout("a", ZERO);
    Call.await(() -> !asked.isEmpty());
    Call second = queue("c", "r", S);
    assertThat(locks.locksOf("a")).containsExactly(entry("r", 6));
    goOn.countDown();
    first.succeeds();
    second.succeeds();
    assertThat(asked).containsExactly("a");
  }

  @Test
  void anEvictorMayReleaseAllAndTheOwnersNextLocksAreSafe() throws Exception {
    CountDownLatch goOn = new CountDownLatch(1);
    evictWith(
        owner -> {
          locks.releaseAll(owner);
          Call.await(goOn);
          return true;
        });
    take("a", "r", X);
    take("a", "s", X);
    Call call = queue("b", "r", X);
    locks.setTimeout("a", ZERO);
    Call.await(() -> locks.canLock("a", "s", X));
    take("a", "s", X);
    goOn.countDown();
    call.succeeds();
    assertThat(locks.locksOf("a")).containsExactly(entry("s", 6));
  }

  @Test
  void anOwnerThatTheEvictorSparesIsNoLongerOverdue() throws Exception {
    evictWith(owner -> false);
    take("a", "r", X);
    locks.setTimeout("a", ZERO);
    Call call = queue("b", "r", X);
    refused("c", "r", X, Reason.TIMEOUT);
    take("a", "s", X);
    assertThat(asked).containsExactly("a");
    locks.releaseAll("a");
    call.succeeds();
  }

  @Test
  void aTimeoutSetWhileTheEvictorSparesTheOwnerStands() throws Exception {
    evictWith(
        owner -> {
          locks.setTimeout(owner, SOON);
          return asked.size() > 1;
        });
    take("a", "r", X);
    locks.setTimeout("a", ZERO);
    ask("b", "r", X).succeeds();
    assertThat(asked).containsExactly("a", "a");
  }

  @Test
  void whenTheEvictorThrowsItsCallerLeavesAndAnotherWaiterAsksAgain() throws Exception {
    CountDownLatch goOn = new CountDownLatch(1);
    evictWith(
        owner -> {
          Call.await(goOn);
          if (asked.size() == 1) {
            throw new IllegalStateException("broken");
          }
          return true;
        });
    take("a", "r", X);
    Call first = queue("b", "r", X);
    locks.setTimeout("a", ZERO);
    Call.await(() -> !asked.isEmpty());
    Call second = queue("c", "r", X.withPreferred(true));
    goOn.countDown();
    assertThat(first.outcome()).hasMessage("broken");
    second.succeeds();
    assertThat(waiters("r")).isEmpty();
  }

  @Test
  void whenTheEvictorThrowsAHoldThatWasGrantedMeanwhileIsGivenBack() throws Exception {
    evictWith(
        owner -> {
          locks.releaseAll(owner);
          throw new IllegalStateException("broken");
        });
    take("a", "r", X);
    Call call = new Call(() -> locks.hold("b", "r", X, Call.FOREVER).close()).waits();
    locks.setTimeout("a", ZERO);
    assertThat(call.outcome()).hasMessage("broken");
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void aHolderThatLeavesDuringAnothersEvictionKeepsItsOtherLocks() throws Exception {
    evictWith(
        owner -> {
          locks.release("b", "r");
          return true;
        });
    take("a", "r", S);
    take("b", "r", S);
    take("b", "s", X);
    locks.setSoftTimeout("a", ZERO);
    locks.setSoftTimeout("b", ZERO);
    take("c", "r", X);
    assertThat(asked).containsExactly("a");
    assertThat(holders("s")).containsExactly("b");
  }

  @Test
  void theEvictorDoesNotSeeItsCallersInterruptFlag() throws Exception {
    AtomicBoolean seen = new AtomicBoolean(true);
    evictWith(
        owner -> {
          seen.set(Thread.currentThread().isInterrupted());
          return true;
        });
    take("a", "r", X);
    locks.setTimeout("a", ZERO);
    Call call =
        new Call(
            () -> {
              Thread.currentThread().interrupt();
              locks.lock("b", "r", X, Call.FOREVER);
            });
    call.succeeds();
    assertThat(seen).isFalse();
    assertThat(call.keptItsInterruptFlag()).isTrue();
  }
}
