package io.txfiles.worklist;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.io.function.IOSupplier;

/**
 * Lets all who wait for a list to change share their looks at it. It has no thread: whichever
 * waiter finds a look due takes it, and shows the others what it saw.
 */
final class RevisionWatch {
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition news = lock.newCondition();

  /** Numbers the shared looks, which run one at a time. */
  @GuardedBy("lock")
  private long begun;

  @GuardedBy("lock")
  private long begunAt = System.nanoTime();

  @GuardedBy("lock")
  private boolean looking;

  /** Whether something has happened that the last look to begin may not show. */
  @GuardedBy("lock")
  private boolean outdated;

  @GuardedBy("lock")
  private Sighting latest = new Sighting(0, Revision.NONE);

  private record Sighting(long look, Revision revision) {}

  /** Makes a look due now. */
  void wake() {
    lock.lock();
    try {
      // One look answers all that happens before it begins.
      if (!outdated) {
        outdated = true;
        news.signalAll();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Returns whether the revision came to differ from {@code known}. Times are in nanoseconds. */
  boolean awaitChange(Revision known, long timeout, long interval, IOSupplier<Revision> revision)
      throws IOException, InterruptedException {
    long start = System.nanoTime();
    // A look that began before this call may show a revision older than the known one.
    long tooOld = looksBegun();
    if (!revision.get().equals(known)) {
      return true;
    }
    lock.lock();
    try {
      while (latest.look() <= tooOld || latest.revision().equals(known)) {
        long now = System.nanoTime();
        long left = timeout - (now - start);
        long untilDue = outdated ? 0 : interval - Math.min(now - start, now - begunAt);
        if (left <= 0) {
          return false;
        } else if (!looking && untilDue <= 0) {
          look(revision);
        } else {
          var unused = news.awaitNanos(looking ? left : Math.min(left, untilDue));
        }
      }
      return true;
    } finally {
      lock.unlock();
    }
  }

  private long looksBegun() {
    lock.lock();
    try {
      return begun;
    } finally {
      lock.unlock();
    }
  }

  /** After a failure the next waiter looks, so that each gets an exception of its own. */
  @GuardedBy("lock")
  private void look(IOSupplier<Revision> revision) throws IOException {
    long number = ++begun;
    begunAt = System.nanoTime();
    looking = true;
    outdated = false;
    Revision seen = null;
    lock.unlock();
    try {
      seen = revision.get();
    } finally {
      lock.lock();
      looking = false;
      if (seen == null) {
        outdated = true;
      } else {
        latest = new Sighting(number, seen);
      }
      news.signalAll();
    }
  }
}
