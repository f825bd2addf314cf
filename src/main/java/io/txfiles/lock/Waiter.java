package io.txfiles.lock;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** A request that could not be granted at once, and the thread that made it. */
final class Waiter<O, R> {
  final Owner<O, R> owner;
  final R resource;
  final LockRequest request;
  final boolean forHandle;
  final long priority;
  private final Thread thread = Thread.currentThread();

  /** Rises with each waiter that joins a queue. Guarded by {@link Queues}. */
  long arrival;

  /** When the thread will look again by itself. Guarded by the resource's stripe. */
  long wakeAt;

  // Exactly one of them is set, once.
  volatile @Nullable Grant<O, R> hold;
  volatile @Nullable Failure failure;

  Waiter(Owner<O, R> owner, R resource, LockRequest request, boolean forHandle, long priority) {
    this.owner = owner;
    this.resource = resource;
    this.request = request;
    this.forHandle = forHandle;
    this.priority = priority;
  }

  boolean isDone() {
    return hold != null || failure != null;
  }

  void wake() {
    if (!thread.equals(Thread.currentThread())) {
      LockSupport.unpark(thread);
    }
  }
}
