package io.txfiles.postgres;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.txfiles.internal.Deadline;
import io.txfiles.internal.Threads;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;

/** A store's timers. A task may block on the network, so each runs on a thread of its own. */
final class Scheduler {
  private static final long IDLE_SECONDS = 1;

  private final ScheduledThreadPoolExecutor timer;
  private final ThreadPoolExecutor workers;

  Scheduler(String store) {
    // Once the store has stopped, there is nothing left for a task to do.
    var discard = new ThreadPoolExecutor.DiscardPolicy();
    timer = new ScheduledThreadPoolExecutor(1, Threads.named("timer", store), discard);
    timer.setRemoveOnCancelPolicy(true);
    workers =
        new ThreadPoolExecutor(
            0,
            Integer.MAX_VALUE,
            IDLE_SECONDS,
            SECONDS,
            new SynchronousQueue<>(),
            Threads.named("worker", store),
            discard);
  }

  void now(Runnable task) {
    workers.execute(task);
  }

  Future<?> at(Deadline deadline, Runnable task) {
    return timer.schedule(() -> now(task), deadline.remainingNanos(), NANOSECONDS);
  }

  /** Runs {@code task} in each period in which {@code due} holds, but never twice at once. */
  Future<?> repeat(Duration period, BooleanSupplier due, Runnable task) {
    var busy = new AtomicBoolean();
    long nanos = Deadline.after(period).nanos();
    Runnable once =
        () -> {
          try {
            task.run();
          } finally {
            busy.set(false);
          }
        };
    return timer.scheduleWithFixedDelay(
        () -> {
          if (due.getAsBoolean() && busy.compareAndSet(false, true)) {
            now(once);
          }
        },
        nanos,
        nanos,
        NANOSECONDS);
  }

  /** Drops the timers, and gives running tasks until {@code deadline} to finish. */
  void stop(Deadline deadline) {
    timer.shutdownNow();
    workers.shutdown();
    try {
      timer.awaitTermination(deadline.remainingNanos(), NANOSECONDS);
      workers.awaitTermination(deadline.remainingNanos(), NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
