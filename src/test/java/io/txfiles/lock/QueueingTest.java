package io.txfiles.lock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.txfiles.lock.LockException.Reason;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

class QueueingTest extends Schedule {
  @Test
  void waitersAreServedInOrderAndNeighbouringReadersTogether() throws Exception {
    take("a", "r", X);
    Call b = queue("b", "r", S);
    Call c = queue("c", "r", S);
    Call d = queue("d", "r", X);
    queue("e", "r", S);
    locks.releaseAll("a");
    b.succeeds();
    c.succeeds();
    assertThat(waiters("r")).containsExactly("d", "e");
    locks.releaseAll("b");
    locks.release("c", "r");
    d.succeeds();
    assertThat(holders("r")).containsExactly("d");
  }

  @Test
  void aReaderDoesNotPassAWaitingWriter() throws Exception {
    take("reader", "r", S);
    queue("writer", "r", X);
    assertThat(locks.canLock("late", "r", S)).isFalse();
    assertThat(refused("late", "r", S, Reason.TIMEOUT).blockers()).containsExactly("writer");
    assertThat(refused("late", "r", X, Reason.TIMEOUT).blockers())
        .containsExactly("reader", "writer");
  }

  @Test
  void aRequestPassesOnlyTheWaitersThatItCannotBlock() throws Exception {
    take("a", "r", IX);
    queue("b", "r", S);
    take("c", "r", IS);
    assertThat(refused("c", "r", IX, Reason.TIMEOUT).blockers()).containsExactly("b");
  }

  @Test
  void waitingIsNotHolding() throws Exception {
    take("a", "r", X);
    queue("b", "r", S);
    assertThat(locks.level("b", "r")).isZero();
    assertThat(locks.locksOf("b")).isEmpty();
    assertThat(locks.release("b", "r")).isFalse();
    assertThat(locks.state("r").waiters()).containsExactly(entry("b", 4));
  }

  @Test
  void preferredRequestsGoFirstInTheirOwnOrder() throws Exception {
    take("a", "r", S);
    queue("b", "r", X);
    take("reader", "r", S.withPreferred(true));
    queue("p", "r", X.withPreferred(true));
    queue("q", "r", X.withPreferred(true));
    assertThat(waiters("r")).containsExactly("p", "q", "b");
  }

  @Test
  void aSoleHolderUpgradesPastItsWaiters() throws Exception {
    take("a", "r", S);
    queue("b", "r", X);
    take("a", "r", X);
    assertThat(locks.level("a", "r")).isEqualTo(6);
  }

  @Test
  void anUpgradeGoesJustBeforeTheFirstWaiterThatItBlocks() throws Exception {
    take("a", "r", IS);
    take("h", "r", IX);
    queue("b", "r", S);
    queue("c", "r", X);
    queue("d", "r", S);
    queue("a", "r", IX);
    assertThat(waiters("r")).containsExactly("b", "a", "c", "d");
  }

  @Test
  void anUpgradeStaysBeforeAPreferredRequestThatItBlocks() throws Exception {
    take("a", "r", S);
    take("b", "r", S);
    Call upgrade = queue("a", "r", X);
    queue("p", "r", X.withPreferred(true));
    assertThat(waiters("r")).containsExactly("a", "p");
    locks.releaseAll("b");
    upgrade.succeeds();
  }

  @Test
  void anOwnersSecondWaitGoesBeforeThoseThatItsFirstBlocks() throws Exception {
    take("h", "r", X);
    queue("a", "r", S);
    queue("b", "r", X);
    Call second = queue("a", "r", X);
    locks.releaseAll("h");
    second.succeeds();
    assertThat(waiters("r")).containsExactly("b");
  }

  @Test
  void anInterruptEndsAWaitKeepsTheFlagAndLetsThoseBehindThrough() throws Exception {
    take("a", "r", S);
    Call writer = queue("b", "r", X);
    Call reader = queue("c", "r", S);
    writer.interrupt();
    assertThat(writer.fails(Reason.INTERRUPTED).blockers()).containsExactly("a");
    assertThat(writer.keptItsInterruptFlag()).isTrue();
    reader.succeeds();
  }

  @Test
  void anEarlierInterruptFailsOnlyARequestThatWouldWait() throws Exception {
    take("a", "r", IX);
    queue("b", "r", S);
    Call call =
        new Call(
            () -> {
              Thread.currentThread().interrupt();
              locks.lock("c", "free", X, Call.FOREVER);
              locks.lock("c", "r", IS, Call.FOREVER);
              locks.lock("c", "r", X, Call.FOREVER);
            });
    call.fails(Reason.INTERRUPTED);
    assertThat(call.keptItsInterruptFlag()).isTrue();
    assertThat(locks.locksOf("c")).containsExactly(entry("free", 6), entry("r", 1));
  }

  @Test
  void aWaitThatTimesOutLastsItsTimeAndKeepsTheOldLevel() throws Exception {
    take("a", "r", S);
    take("b", "r", S);
    Duration timeout = Duration.ofMillis(30);
    long start = System.nanoTime();
    new Call(() -> locks.lock("b", "r", X, timeout)).fails(Reason.TIMEOUT);
    assertThat(System.nanoTime() - start).isGreaterThanOrEqualTo(timeout.toNanos());
    assertThat(waiters("r")).isEmpty();
    assertThat(locks.level("b", "r")).isEqualTo(4);
  }

  @Test
  void theMostNegativeTimeoutDoesNotWait() throws Exception {
    take("a", "r", X);
    new Call(() -> locks.lock("b", "r", X, Duration.ofSeconds(Long.MIN_VALUE)))
        .fails(Reason.TIMEOUT);
  }

  @Test
  void releasingAllCancelsEveryWaitOfTheOwner() throws Exception {
    take("a", "r", X);
    take("a", "s", X);
    Call first = queue("b", "r", X);
    Call second = queue("b", "s", X);
    locks.releaseAll("b");
    first.fails(Reason.CANCELLED);
    second.fails(Reason.CANCELLED);
    locks.releaseAll("a");
    assertThat(locks.snapshot()).isEmpty();
    take("b", "r", X);
  }

  @Test
  void invalidatingALockFailsItsPresentAndFutureWaiters() throws Exception {
    take("a", "r", S);
    Call writer = queue("b", "r", X);
    Call reader = queue("c", "r", S);
    locks.invalidate("r");
    writer.fails(Reason.INVALIDATED);
    reader.fails(Reason.INVALIDATED);
    take("b", "other", X);
    assertThat(locks.release("a", "r")).isTrue();
    refused("b", "r", X, Reason.INVALIDATED);
    assertThat(locks.canLock("b", "r", X)).isFalse();
    locks.revalidate("r");
    take("b", "r", X);
  }

  @Test
  void invalidatingTheManagerFailsEveryRequestAndStillReleases() throws Exception {
    take("a", "r", S);
    Call writer = queue("b", "r", X);
    Call reader = queue("c", "r", S);
    locks.invalidateAll();
    writer.fails(Reason.INVALIDATED);
    reader.fails(Reason.INVALIDATED);
    refused("a", "r", S, Reason.INVALIDATED);
    assertThat(assertThrows(LockException.class, () -> locks.tryLock("b", "new", X)).reason())
        .isEqualTo(Reason.INVALIDATED);
    assertThat(holders("r")).containsExactly("a");
    locks.releaseAll("a");
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void aThreadStuckInsideOneLockDoesNotHoldUpAnother() throws Exception {
    CountDownLatch inside = new CountDownLatch(1);
    CountDownLatch goOn = new CountDownLatch(1);
    record Name(int hash, Runnable onEquals) {
      @Override
      public boolean equals(Object other) {
        onEquals.run();
        return other instanceof Name name && name.hash == hash;
      }

      @Override
      public int hashCode() {
        return hash;
      }
    }
    Runnable stick =
        () -> {
          inside.countDown();
          Call.await(goOn);
        };
    LockManager<String, Name> named = LockManager.<String, Name>builder(6).build();
    named.lock("a", new Name(1, () -> {}), IS, Duration.ZERO);
    Call stuck = new Call(() -> named.lock("b", new Name(1, stick), IS, Duration.ZERO));
    Call.await(inside);
    named.lock("c", new Name(2, () -> {}), X, Duration.ZERO);
    named.releaseAll("c");
    goOn.countDown();
    stuck.succeeds();
  }
}
