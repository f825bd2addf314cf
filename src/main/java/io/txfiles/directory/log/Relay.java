package io.txfiles.directory.log;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.internal.Deadline;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A thread that starts when first needed, and is handed one job at a time. Unlike an executor it
 * either takes a job or declines it, even when memory or threads have run out.
 */
final class Relay<T> {
  private final ThreadFactory threads;
  private final Consumer<T> work;
  private final BooleanSupplier isWanted = this::isWanted;

  @GuardedBy("this")
  private @Nullable Thread thread;

  @GuardedBy("this")
  private @Nullable T job;

  @GuardedBy("this")
  private boolean stopped;

  /** The work must throw nothing. */
  Relay(ThreadFactory threads, Consumer<T> work) {
    this.threads = threads;
    this.work = work;
  }

  /** Returns whether the job will be done. The one before it must have been begun. */
  synchronized boolean offer(T next) {
    if (stopped) {
      return false;
    }
    if (thread == null) {
      try {
        Thread started = threads.newThread(this::run);
        started.start();
        thread = started;
      } catch (RuntimeException | Error noThread) {
        return false;
      }
    }
    job = next;
    LockSupport.unpark(thread);
    return true;
  }

  /** Declines all later jobs, and waits a while for the thread to finish what it has taken. */
  void stop() {
    Thread running;
    synchronized (this) {
      stopped = true;
      running = thread;
    }
    if (running != null) {
      LockSupport.unpark(running);
      try {
        TimeUnit.SECONDS.timedJoin(running, 10);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void run() {
    for (T next = take(); next != null; next = take()) {
      work.accept(next);
    }
  }

  private @Nullable T take() {
    Deadline.never().parkUntil(isWanted);
    synchronized (this) {
      T next = job;
      job = null;
      return next;
    }
  }

  private synchronized boolean isWanted() {
    return job != null || stopped;
  }
}
