package io.txfiles.commons;

import org.apache.commons.transaction.locking.LockException;
import org.apache.commons.transaction.util.LoggerFacade;

/**
 * Read and write locks, and an upgrade lock for a reader that may write later. It admits readers
 * but no second upgrader, so two cannot deadlock on their way to writing.
 */
public class ReadWriteUpgradeLockManager extends ReadWriteLockManager {
  private static final int UPGRADE = 2;

  /** Creates a manager whose requests wait up to {@code timeoutMSecs}. */
  public ReadWriteUpgradeLockManager(LoggerFacade logger, long timeoutMSecs) {
    super(3, logger, timeoutMSecs);
  }

  /** Takes an upgrade lock, waiting if it must. */
  public void upgradeLock(Object ownerId, Object resourceId) throws LockException {
    lock(ownerId, resourceId, UPGRADE, true);
  }

  /** Takes an upgrade lock if that needs no wait, and returns whether it did. */
  public boolean tryUpgradeLock(Object ownerId, Object resourceId) {
    return tryLock(ownerId, resourceId, UPGRADE, true);
  }
}
