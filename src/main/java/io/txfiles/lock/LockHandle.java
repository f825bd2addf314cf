package io.txfiles.lock;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;

/** One counted hold on a lock, from {@link LockManager#hold}. Any thread may close it. */
public final class LockHandle implements AutoCloseable {
  private final Object owner;
  private final Object resource;
  private final BooleanSupplier release;
  private final AtomicBoolean closed = new AtomicBoolean();

  LockHandle(Object owner, Object resource, BooleanSupplier release) {
    this.owner = owner;
    this.resource = resource;
    this.release = release;
  }

  /**
   * Gives up this hold.
   *
   * @throws IllegalStateException if the handle is closed already, or its lock was released or lost
   *     in the meantime
   */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      throw new IllegalStateException(
          "the handle of " + owner + " on " + resource + " is closed already");
    }
    if (!release.getAsBoolean()) {
      throw new IllegalStateException(owner + " no longer holds " + resource);
    }
  }
}
