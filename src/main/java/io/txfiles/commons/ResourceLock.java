package io.txfiles.commons;

import io.txfiles.lock.LockException;
import io.txfiles.lock.LockState;
import org.apache.commons.transaction.locking.MultiLevelLock2;

/** One resource's lock as an object. All its state is in the manager. */
record ResourceLock(LockAdapter locks, Object resource) implements MultiLevelLock2 {

  @Override
  public boolean acquire(Object ownerId, int level, boolean wait, boolean reentrant, long timeout)
      throws InterruptedException {
    return acquire(ownerId, level, wait, LockAdapter.compatibility(reentrant), false, timeout);
  }

  @Override
  public boolean acquire(
      Object ownerId, int level, boolean wait, int compatibility, boolean preferred, long timeout)
      throws InterruptedException {
    LockException failure =
        locks.request(ownerId, resource, level, compatibility, preferred, wait ? timeout : 0);
    if (failure != null && failure.reason() == LockException.Reason.INTERRUPTED) {
      Thread.interrupted();
      throw new InterruptedException(failure.getMessage());
    }
    return failure == null;
  }

  @Override
  public boolean release(Object ownerId) {
    return locks.manager.release(ownerId, resource);
  }

  @Override
  public int getLockLevel(Object ownerId) {
    return locks.manager.level(ownerId, resource);
  }

  @Override
  public boolean has(Object ownerId, int level) {
    return getLockLevel(ownerId) >= level;
  }

  @Override
  public boolean test(Object ownerId, int level, int compatibility) {
    return locks.wouldGrant(ownerId, resource, level, compatibility);
  }

  boolean isInUse() {
    LockState<Object, Object> state = locks.manager.state(resource);
    return !state.holders().isEmpty() || !state.waiters().isEmpty();
  }

  @Override
  public String toString() {
    LockState<Object, Object> state = locks.manager.state(resource);
    return resource + ": held by " + state.holders() + ", awaited by " + state.waiters();
  }
}
