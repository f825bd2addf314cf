package io.txfiles.internal;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;

/** Does slow I/O on many items at once. The caller works too, so a busy pool only slows it. */
public final class Parallel<T> {
  /** Syncs that are asked for together share the file system's journal commits. */
  public static final int WIDTH = 64;

  private final List<T> items;
  private final IOConsumer<T> action;
  private final AtomicInteger next = new AtomicInteger();
  private final Semaphore done = new Semaphore(0);
  private volatile @Nullable Throwable failure;

  private Parallel(List<T> items, IOConsumer<T> action) {
    this.items = items;
    this.action = action;
  }

  /** Returns when no action is running any more, and throws the first failure. */
  public static <T> void forEach(Executor pool, List<T> items, IOConsumer<T> action)
      throws IOException {
    var job = new Parallel<>(items, action);
    try {
      for (int i = 1; i < Math.min(items.size(), WIDTH); i++) {
        pool.execute(job::work);
      }
    } catch (RejectedExecutionException e) {
      job.fail(new IOException("the store has stopped", e));
    }
    job.work();
    job.done.acquireUninterruptibly(items.size());
    Throwable first = job.failure;
    if (first instanceof IOException e) {
      throw e;
    } else if (first instanceof RuntimeException e) {
      throw e;
    } else if (first instanceof Error e) {
      throw e;
    }
  }

  /** Keeps the first failure. It must take no memory, or a sync that never ran would pass. */
  private synchronized void fail(Throwable cause) {
    if (failure == null) {
      failure = cause;
    }
  }

  private void work() {
    for (int i = next.getAndIncrement(); i < items.size(); i = next.getAndIncrement()) {
      try {
        if (failure == null) {
          action.accept(items.get(i));
        }
      } catch (IOException | RuntimeException | Error e) {
        fail(e);
      } finally {
        done.release();
      }
    }
  }
}
