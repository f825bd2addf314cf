package io.txfiles.lock;

/**
 * Hears of grants and releases.
 *
 * <p>One resource's events arrive one at a time and in the order they happened, with no mutex held,
 * so a listener may call the manager. They arrive on threads that use the manager: before the call
 * that caused them returns, unless another thread is delivering just then and takes them along. A
 * listener does not see an interrupt flag that its thread had set already. Whatever it throws is
 * logged to {@link System.Logger} and changes nothing.
 */
public interface LockListener<O, R> {
  /** The owner has taken the lock, or risen to a higher level. */
  default void granted(O owner, R resource, int level) {}

  /** The owner has released the lock that it held at this level, or lost it by eviction. */
  default void released(O owner, R resource, int level) {}

  /**
   * The owner's hold count has changed: one for each open {@linkplain LockManager#hold handle}, and
   * one more if it took the lock without a handle, however often. This follows the {@link #granted}
   * or {@link #released} of the same step, if there is one. After a release the count is 0.
   */
  default void holdCountChanged(O owner, R resource, int count) {}
}
