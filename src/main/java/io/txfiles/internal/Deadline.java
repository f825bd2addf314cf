package io.txfiles.internal;

import java.time.Duration;
import java.util.concurrent.locks.Condition;
import java.util.function.BooleanSupplier;

/** A moment on the monotonic clock. The longest duration does not overflow. */
public record Deadline(long start, long nanos) {
  private static final Duration LONGEST = Duration.ofNanos(Long.MAX_VALUE);

  public static Deadline after(Duration timeout) {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("a timeout must not be negative: " + timeout);
    }
    return new Deadline(
        System.nanoTime(), timeout.compareTo(LONGEST) < 0 ? timeout.toNanos() : Long.MAX_VALUE);
  }

  public static Deadline never() {
    return after(LONGEST);
  }

  /**
   * Waits on a condition, whose lock is held, and returns whether the goal was met in time. An
   * interrupt is kept for later.
   */
  public boolean await(Condition condition, BooleanSupplier goal) {
    boolean interrupted = false;
    try {
      while (!goal.getAsBoolean()) {
        if (hasPassed()) {
          return false;
        }
        try {
          condition.awaitNanos(remainingNanos());
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      return true;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  public long remainingNanos() {
    return Math.max(0, nanos - (System.nanoTime() - start));
  }

  public boolean hasPassed() {
    return remainingNanos() == 0;
  }

  /** Returns the timeout that this deadline was made from. */
  public Duration length() {
    return Duration.ofNanos(nanos);
  }
}
