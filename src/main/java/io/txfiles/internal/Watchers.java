package io.txfiles.internal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * Threads that wait for a state. Unlike signalling a {@code Condition}, waking them takes no
 * memory, so it cannot fail after the change that it announces.
 */
public final class Watchers {
  @GuardedBy("this")
  private final List<Thread> threads = new ArrayList<>();

  private volatile boolean any;

  /** Returns whether the goal was met in time. An interrupt is kept for later. */
  public boolean await(Deadline deadline, BooleanSupplier goal) {
    synchronized (this) {
      threads.add(Thread.currentThread());
      any = true;
    }
    try {
      return deadline.parkUntil(goal);
    } finally {
      synchronized (this) {
        threads.remove(Thread.currentThread());
        any = !threads.isEmpty();
      }
    }
  }

  /** Has them look at their goals again. */
  public void wake() {
    if (any) {
      synchronized (this) {
        for (int i = 0; i < threads.size(); i++) {
          LockSupport.unpark(threads.get(i));
        }
      }
    }
  }
}
