package io.txfiles.internal;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** A moment on the monotonic clock. The longest duration does not overflow. */
public record Deadline(long start, long nanos) {
  private static final Duration LONGEST = Duration.ofNanos(Long.MAX_VALUE);
  private static final Deadline NEVER = after(LONGEST);

  public static Deadline after(Duration timeout) {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("a timeout must not be negative: " + timeout);
    }
    return new Deadline(
        System.nanoTime(), timeout.compareTo(LONGEST) < 0 ? timeout.toNanos() : Long.MAX_VALUE);
  }

  public static Deadline never() {
    return NEVER;
  }

  /**
   * Parks until the goal is met, and returns whether that was in time. Whoever meets it must unpark
   * this thread. An interrupt is kept for later.
   */
  public boolean parkUntil(BooleanSupplier goal) {
    boolean interrupted = false;
    try {
      while (!goal.getAsBoolean()) {
        if (hasPassed()) {
          return false;
        }
        if (nanos == Long.MAX_VALUE) {
          LockSupport.park(goal);
        } else {
          LockSupport.parkNanos(goal, remainingNanos());
        }
        interrupted |= Thread.interrupted();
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

  /** Returns this deadline, or a later one if it leaves less time than this. */
  public Deadline orAtLeast(Duration least) {
    return remainingNanos() < least.toNanos() ? after(least) : this;
  }

  /** Returns this deadline, or an earlier one if it leaves more time than this. */
  public Deadline orAtMost(Duration most) {
    return remainingNanos() > most.toNanos() ? after(most) : this;
  }

  public boolean hasPassed() {
    return remainingNanos() == 0;
  }

  /** Returns the timeout that this deadline was made from. */
  public Duration length() {
    return Duration.ofNanos(nanos);
  }
}
