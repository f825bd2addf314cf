package io.txfiles.lock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.ChildJvm;
import io.txfiles.Heap;
import java.time.Duration;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** A map hashes a key just before it takes memory for it, so a failing hash stands in for that. */
class FullHeapTest {
  private static final LockRequest READ = LockRequest.of(1);
  private static final LockRequest WRITE = LockRequest.of(2);

  private final Thread test = Thread.currentThread();
  private int hashesLeft = -1;

  private final class Key {
    @Override
    public int hashCode() {
      if (Thread.currentThread().equals(test) && hashesLeft-- == 0) {
        throw new OutOfMemoryError();
      }
      return System.identityHashCode(this);
    }

    @Override
    public boolean equals(Object other) {
      return this == other;
    }
  }

  @Test
  void aRequestThatIsCutShortTakesNoLockFromItsHolder() throws Exception {
    int hash = 0;
    for (boolean failed = true; failed; hash++) {
      LockManager<Key, String> locks = LockManager.<Key, String>builder(2).build();
      Key holder = new Key();
      Key second = new Key();
      locks.lock(holder, "r", READ, Call.FOREVER);

      failed = failsAt(hash, () -> locks.lock(second, "r", READ, Call.FOREVER));
      locks.releaseAll(second);

      assertThat(locks.tryLock(new Key(), "r", WRITE)).as("hash %d", hash).isFalse();
      locks.releaseAll(holder);
      assertThat(locks.snapshot()).as("hash %d", hash).isEmpty();
    }
    assertThat(hash - 1).as("failures injected").isPositive();
  }

  @Test
  void aReleaseThatIsCutShortCanBeRepeatedAndServesTheWaiter() throws Exception {
    int hash = 0;
    for (boolean failed = true; failed; hash++) {
      LockManager<Key, String> locks = LockManager.<Key, String>builder(2).build();
      Key holder = new Key();
      locks.lock(holder, "r", WRITE, Call.FOREVER);
      Call waiter = Call.lock(locks, new Key(), "r", WRITE).waits();

      failed = failsAt(hash, () -> locks.releaseAll(holder));
      locks.releaseAll(holder);

      waiter.succeeds();
    }
    assertThat(hash - 1).as("failures injected").isPositive();
  }

  @Test
  void aWaitThatRunsOutOfRealMemoryLeavesNobodyInTheQueue() throws Exception {
    try (ChildJvm child = Heap.start(Waits.class)) {
      assertThat(Integer.parseInt(child.awaitSuccess())).as("waits cut short").isPositive();
    }
  }

  /** Waits with more and more memory to spare, until that is enough to reach the timeout. */
  static final class Waits {
    /** Longer than the collections on the way, so that the request joins the queue. */
    private static final Duration BRIEF = Duration.ofMillis(500);

    private static final int STEP = 24;

    private Waits() {}

    public static void main(String[] args) throws LockException {
      // No class must be left to load.
      timesOut(1 << 20);
      int failures = 0;
      while (!timesOut(STEP * failures)) {
        failures++;
      }
      System.out.println(failures);
    }

    private static boolean timesOut(int spareBytes) throws LockException {
      LockManager<Integer, Integer> locks = LockManager.<Integer, Integer>builder(2).build();
      locks.lock(1, 0, WRITE, BRIEF);
      boolean timedOut = false;
      try {
        var unused = Heap.fill(spareBytes);
        locks.lock(2, 0, WRITE, BRIEF);
      } catch (LockException e) {
        timedOut = true;
      } catch (OutOfMemoryError e) {
        // What it leaves is checked below.
      } finally {
        Heap.free();
      }
      assertThat(locks.state(0).waiters()).as("%d bytes", spareBytes).isEmpty();
      locks.releaseAll(2);
      locks.releaseAll(1);
      assertThat(locks.snapshot()).as("%d bytes", spareBytes).isEmpty();
      assertThat(locks.tryLock(3, 0, WRITE)).as("%d bytes", spareBytes).isTrue();
      return timedOut;
    }
  }

  private boolean failsAt(int hash, ThrowingCallable call) {
    hashesLeft = hash;
    Throwable failure = catchThrowable(call);
    boolean reached = hashesLeft < 0;
    hashesLeft = -1;
    assertThat(failure instanceof OutOfMemoryError).isEqualTo(reached);
    return reached;
  }
}
