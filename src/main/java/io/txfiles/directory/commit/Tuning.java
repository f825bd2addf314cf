package io.txfiles.directory.commit;

import io.txfiles.internal.Parallel;
import io.txfiles.internal.Threads;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The engine's sizes. A checkpoint starts when a generation reaches any of the first four, and
 * writers wait when the next generation exceeds one of the first three by a quarter.
 *
 * @param logBytes bytes of log
 * @param logEntries commits
 * @param changedNames names changed in the tree, which bounds the time to recover
 * @param age time since its first commit
 * @param inlineBytes the largest entry that goes into the log itself
 * @param memory bytes of staged content that all transactions together keep on the heap
 * @param changesPerTransaction files and folders that one transaction may change
 * @param workers makes the background threads of the store with a given name
 */
public record Tuning(
    long logBytes,
    int logEntries,
    int changedNames,
    Duration age,
    int inlineBytes,
    long memory,
    int changesPerTransaction,
    Function<String, ScheduledExecutorService> workers) {

  /** How far a generation may outgrow those sizes while the one before it is checkpointed. */
  public static final double HEADROOM = 1.25;

  public static final Tuning DEFAULT =
      new Tuning(
          64L << 20,
          16_384,
          2048,
          Duration.ofSeconds(5),
          1 << 20,
          8L << 20,
          1_000_000,
          Tuning::pool);

  /**
   * Returns how many files may wait for their sync: those of two generations, and their folders.
   */
  int descriptors() {
    return 4 * changedNames;
  }

  /** Returns how many names may be deferred before writers wait. */
  int backlogNames() {
    return 2 * changedNames;
  }

  /** Returns how much of their contents may be on the heap. */
  long backlogBytes() {
    return memory;
  }

  private static ScheduledExecutorService pool(String store) {
    var pool = new ScheduledThreadPoolExecutor(Parallel.WIDTH, Threads.named("sync", store));
    pool.setKeepAliveTime(10, TimeUnit.SECONDS);
    pool.allowCoreThreadTimeOut(true);
    pool.setRemoveOnCancelPolicy(true);
    pool.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
    return pool;
  }
}
