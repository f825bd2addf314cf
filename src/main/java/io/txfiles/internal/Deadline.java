package io.txfiles.internal;

import java.time.Duration;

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
