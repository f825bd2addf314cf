package io.txfiles.lock;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * An owner's timeout, and the clock of this package. The clock starts at zero and sums saturate, so
 * times compare as plain numbers.
 *
 * @param hard whether it also fails the owner's own requests
 */
record Timeout(long at, boolean hard) {
  static final long NEVER = Long.MAX_VALUE;
  private static final long ORIGIN = System.nanoTime();

  static long now() {
    return System.nanoTime() - ORIGIN;
  }

  static long after(Duration duration) {
    long nanos = Math.max(0, TimeUnit.NANOSECONDS.convert(duration));
    long now = now();
    return nanos > NEVER - now ? NEVER : now + nanos;
  }
}
