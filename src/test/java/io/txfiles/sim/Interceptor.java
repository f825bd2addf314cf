package io.txfiles.sim;

/** Watches, holds up and breaks the calls on a {@link SimDisk}. */
@FunctionalInterface
public interface Interceptor {
  /**
   * Runs on the calling thread before the call takes effect. The disk is not locked, so this may
   * block or take an image. Its own I/O on the same disk is intercepted too.
   *
   * @throws InterruptedException to let the call go on without a fault, its thread interrupted
   */
  Fault before(Call call) throws InterruptedException;
}
