package io.txfiles.worklist;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.RolledBackException;
import io.txfiles.StoreException;
import io.txfiles.StoreStoppedException;
import io.txfiles.internal.Threads;
import java.io.IOException;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs one list's compactions, one at a time, on a daemon thread that ends with the last. */
final class Compactor {
  private static final Logger log = LoggerFactory.getLogger(Compactor.class);

  /** A request to compact. One that is not forced is dropped if the list is short or gone. */
  record Job(Worklist list, boolean forced) {}

  private final ListFiles files;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition idle = lock.newCondition();

  @GuardedBy("lock")
  private @Nullable Job waiting;

  @GuardedBy("lock")
  private boolean running;

  @GuardedBy("lock")
  private @Nullable Throwable failure;

  Compactor(ListFiles files) {
    this.files = files;
  }

  void request(Job job) {
    lock.lock();
    try {
      if (waiting == null || job.forced() || !waiting.forced()) {
        waiting = job;
      }
      if (!running) {
        Threads.named("compact", files.folder()).newThread(this::work).start();
        running = true;
      }
    } finally {
      lock.unlock();
    }
  }

  boolean awaitIdle(long nanos) throws IOException, InterruptedException {
    lock.lock();
    try {
      for (long left = nanos; running; left = idle.awaitNanos(left)) {
        if (left <= 0) {
          return false;
        }
      }
      Throwable cause = failure;
      failure = null;
      if (cause != null) {
        throw new StoreException(failed() + ": " + cause.getMessage(), cause);
      }
      return true;
    } finally {
      lock.unlock();
    }
  }

  private void work() {
    for (Job job = take(); job != null; job = take()) {
      Throwable outcome = null;
      try {
        job.list().compact(job.forced());
      } catch (IOException | RuntimeException | Error e) {
        if (e instanceof StoreStoppedException
            || (e instanceof RolledBackException && !job.list().isServed())) {
          log.debug("{}", failed(), e);
        } else {
          log.warn("{}", failed(), e);
        }
        outcome = e;
      }
      record(outcome);
    }
  }

  private void record(@Nullable Throwable outcome) {
    lock.lock();
    try {
      failure = outcome;
    } finally {
      lock.unlock();
    }
  }

  private @Nullable Job take() {
    lock.lock();
    try {
      Job job = waiting;
      waiting = null;
      if (job == null) {
        running = false;
        idle.signalAll();
      }
      return job;
    } finally {
      lock.unlock();
    }
  }

  private String failed() {
    return "store " + files.store() + ": worklist \"" + files.folder() + "\" was not compacted";
  }
}
