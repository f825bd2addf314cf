package io.txfiles.lock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import io.txfiles.lock.LockException.Reason;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.function.Executable;

/** A call to a manager on a thread of its own. */
final class Call {
  static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE, 999_999_999);
  static final Duration PATIENCE = Duration.ofSeconds(60);

  private final Thread thread;
  private volatile boolean done;
  private volatile Throwable thrown;
  private volatile boolean flagAfterwards;

  Call(Executable body) {
    thread =
        new Thread(
            () -> {
              try {
                body.execute();
              } catch (Throwable e) {
                thrown = e;
              }
              flagAfterwards = Thread.currentThread().isInterrupted();
              done = true;
            });
    thread.setDaemon(true);
    thread.start();
  }

  /** Returns when the request has ended or is asleep in its queue. */
  static <O, R> Call lock(LockManager<O, R> locks, O owner, R resource, LockRequest request) {
    Call call = new Call(() -> locks.lock(owner, resource, request, FOREVER));
    await(() -> call.done || call.isAsleep());
    return call;
  }

  static void await(BooleanSupplier state) {
    long start = System.nanoTime();
    while (!state.getAsBoolean()) {
      if (System.nanoTime() - start > PATIENCE.toNanos()) {
        fail("the awaited state never came");
      }
      LockSupport.parkNanos(20_000);
    }
  }

  static void await(CountDownLatch latch) {
    await(() -> latch.getCount() == 0);
  }

  Call waits() {
    await(() -> done || isAsleep());
    assertThat(done).as("the call has ended, with %s", thrown).isFalse();
    return this;
  }

  void succeeds() {
    if (outcome() != null) {
      throw new AssertionError("the call failed", thrown);
    }
  }

  LockException fails(Reason reason) {
    assertThat(outcome()).isInstanceOf(LockException.class);
    LockException failure = (LockException) thrown;
    assertThat(failure.reason()).as(failure.getMessage()).isEqualTo(reason);
    return failure;
  }

  /** Waits for the end, and returns what was thrown or null. */
  Throwable outcome() {
    await(() -> done);
    return thrown;
  }

  void interrupt() {
    thread.interrupt();
  }

  boolean keptItsInterruptFlag() {
    return flagAfterwards;
  }

  boolean isDone() {
    return done;
  }

  boolean isAsleep() {
    return LockSupport.getBlocker(thread) instanceof Requests;
  }
}
