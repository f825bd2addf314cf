package io.txfiles.directory.commit;

import java.time.Clock;
import java.time.Instant;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Gives each commit a modification time above every earlier one's, which makes that time a version.
 * The log and the control file carry the last one over a restart.
 */
final class Stamps {
  private static final long NEAR_FUTURE = TimeUnit.MINUTES.toNanos(1);

  /** By then a kernel has written a file out unasked. Linux takes about half a minute. */
  private static final long WRITEBACK = TimeUnit.MINUTES.toNanos(2);

  private final Clock clock;
  private final long tick;
  private final long inherited;
  private final AtomicLong last;

  Stamps(Clock clock, long tick, long last) {
    this.clock = clock;
    this.tick = tick;
    this.inherited = last;
    this.last = new AtomicLong(last);
  }

  /** Returns a stamp that is also above {@code floor}, and that the file system stores exactly. */
  long next(long floor) {
    long now = now();
    return last.updateAndGet(before -> Math.max(now, Math.max(before, floor) + tick) / tick * tick);
  }

  /**
   * Returns whether a stamp must exceed the time of a file that it replaces. Under a coarse clock
   * another program's file may bear this very tick. One dated years ahead must not drag us along.
   */
  boolean mustExceed(long modified) {
    return modified <= now() + NEAR_FUTURE;
  }

  /** Returns whether an earlier run may have given a file this time, only a moment ago. */
  boolean isFromRunJustEnded(long modified) {
    return modified <= inherited && modified >= now() - WRITEBACK;
  }

  long last() {
    return last.get();
  }

  private long now() {
    Instant now = clock.instant();
    return TimeUnit.SECONDS.toNanos(now.getEpochSecond()) + now.getNano();
  }
}
