package io.txfiles.commons;

import org.apache.commons.transaction.locking.LockException;
import org.apache.commons.transaction.util.LoggerFacade;

/** Reentrant locks for many readers, at level 1, or one writer, at the highest level. */
public class ReadWriteLockManager extends GenericLockManager {
  private static final int READ = 1;

  /** Creates a manager whose requests wait up to {@code timeoutMSecs}. */
  public ReadWriteLockManager(LoggerFacade logger, long timeoutMSecs) {
    this(2, logger, timeoutMSecs);
  }

  /** Creates a manager with more levels between reading and writing. */
  protected ReadWriteLockManager(int maxLockLevel, LoggerFacade logger, long timeoutMSecs) {
    super(maxLockLevel, logger, timeoutMSecs);
  }

  /** Takes a read lock, waiting if it must. */
  public void readLock(Object ownerId, Object resourceId) throws LockException {
    lock(ownerId, resourceId, READ, true);
  }

  /** Takes a write lock, waiting if it must. */
  public void writeLock(Object ownerId, Object resourceId) throws LockException {
    lock(ownerId, resourceId, maxLockLevel, true);
  }

  /** Takes a read lock if that needs no wait, and returns whether it did. */
  public boolean tryReadLock(Object ownerId, Object resourceId) {
    return tryLock(ownerId, resourceId, READ, true);
  }

  /** Takes a write lock if that needs no wait, and returns whether it did. */
  public boolean tryWriteLock(Object ownerId, Object resourceId) {
    return tryLock(ownerId, resourceId, maxLockLevel, true);
  }

  /** Returns whether the owner could have a read lock now. */
  public boolean checkReadLock(Object ownerId, Object resourceId) {
    return checkLock(ownerId, resourceId, READ, true);
  }

  /** Returns whether the owner could have a write lock now. */
  public boolean checkWriteLock(Object ownerId, Object resourceId) {
    return checkLock(ownerId, resourceId, maxLockLevel, true);
  }

  /** Returns whether the owner holds a read lock or a stronger one. */
  public boolean hasReadLock(Object ownerId, Object resourceId) {
    return hasLock(ownerId, resourceId, READ);
  }

  /** Returns whether the owner holds a write lock. */
  public boolean hasWriteLock(Object ownerId, Object resourceId) {
    return hasLock(ownerId, resourceId, maxLockLevel);
  }
}
