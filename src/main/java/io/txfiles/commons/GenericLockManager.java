package io.txfiles.commons;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.commons.transaction.locking.LockException;
import org.apache.commons.transaction.locking.LockManager;
import org.apache.commons.transaction.locking.LockManager2;
import org.apache.commons.transaction.locking.MultiLevelLock;
import org.apache.commons.transaction.locking.MultiLevelLock2;
import org.apache.commons.transaction.util.LoggerFacade;
import org.jspecify.annotations.Nullable;

/**
 * Commons Transaction's lock manager on {@link io.txfiles.lock.LockManager}. Two levels agree if
 * their sum is at most the maximum. One release frees a lock however often it was taken. The locks
 * that it hands out are {@link MultiLevelLock2}s.
 */
public class GenericLockManager implements LockManager, LockManager2 {
  /** How long a request waits by default, in milliseconds. */
  public static final long DEFAULT_TIMEOUT = 30_000;

  /** Has no effect, as a deadlock is found when it forms. */
  public static final long DEFAULT_CHECK_THRESHHOLD = 500;

  /** The highest level. */
  protected final int maxLockLevel;

  /** The logger, for subclasses. */
  protected final LoggerFacade logger;

  /** How long a request without a timeout waits, in milliseconds. */
  protected final long globalTimeoutMSecs;

  private final LockAdapter locks;
  private final Map<Object, ResourceLock> handedOut = new ConcurrentHashMap<>();

  /** Creates a manager with levels from 1 to {@code maxLockLevel} and the default timeout. */
  public GenericLockManager(int maxLockLevel, LoggerFacade logger) {
    this(maxLockLevel, logger, DEFAULT_TIMEOUT);
  }

  /** Creates a manager whose requests wait {@code timeoutMSecs} unless they say otherwise. */
  public GenericLockManager(int maxLockLevel, LoggerFacade logger, long timeoutMSecs) {
    this(maxLockLevel, logger, timeoutMSecs, DEFAULT_CHECK_THRESHHOLD);
  }

  /** Creates a manager. {@code checkThreshholdMSecs} has no effect. */
  public GenericLockManager(
      int maxLockLevel, LoggerFacade logger, long timeoutMSecs, long checkThreshholdMSecs) {
    this.locks = new LockAdapter(maxLockLevel);
    this.maxLockLevel = maxLockLevel;
    this.logger = logger;
    this.globalTimeoutMSecs = timeoutMSecs;
  }

  @Override
  public void startGlobalTimeout(Object ownerId, long timeoutMSecs) {
    locks.startTimeout(ownerId, timeoutMSecs);
  }

  @Override
  public boolean tryLock(Object ownerId, Object resourceId, int level, boolean reentrant) {
    locks.checkTimeout(ownerId);
    if (locks.request(ownerId, resourceId, level, LockAdapter.compatibility(reentrant), false, 0)
        == null) {
      return true;
    }
    locks.checkTimeout(ownerId);
    return false;
  }

  @Override
  public boolean checkLock(Object ownerId, Object resourceId, int level, boolean reentrant) {
    locks.checkTimeout(ownerId);
    return locks.wouldGrant(ownerId, resourceId, level, LockAdapter.compatibility(reentrant));
  }

  @Override
  public boolean hasLock(Object ownerId, Object resourceId, int level) {
    return getLevel(ownerId, resourceId) >= level;
  }

  @Override
  public void lock(Object ownerId, Object resourceId, int level, boolean reentrant) {
    lock(ownerId, resourceId, level, reentrant, globalTimeoutMSecs);
  }

  @Override
  public void lock(
      Object ownerId, Object resourceId, int level, boolean reentrant, long timeoutMSecs) {
    lock(ownerId, resourceId, level, LockAdapter.compatibility(reentrant), false, timeoutMSecs);
  }

  /** Takes a lock. A failure releases nothing, unless the owner's global timeout has passed. */
  @Override
  public void lock(
      Object ownerId,
      Object resourceId,
      int level,
      int compatibility,
      boolean preferred,
      long timeoutMSecs)
      throws LockException {
    locks.checkTimeout(ownerId);
    var failure = locks.request(ownerId, resourceId, level, compatibility, preferred, timeoutMSecs);
    if (failure != null) {
      locks.checkTimeout(ownerId);
      throw LockAdapter.translate(failure, resourceId);
    }
  }

  @Override
  public int getLevel(Object ownerId, Object resourceId) {
    locks.checkTimeout(ownerId);
    return locks.manager.level(ownerId, resourceId);
  }

  @Override
  public boolean release(Object ownerId, Object resourceId) {
    locks.checkTimeout(ownerId);
    return locks.manager.release(ownerId, resourceId);
  }

  @Override
  public void releaseAll(Object ownerId) {
    locks.releaseAll(ownerId);
  }

  /** Returns a copy of the set of locks that the owner holds. */
  @Override
  @SuppressWarnings("rawtypes") // As in the original, so that callers compile whatever they assign.
  public Set getAll(Object ownerId) {
    Set<MultiLevelLock> held = new LinkedHashSet<>();
    locks.manager.locksOf(ownerId).keySet().forEach(resource -> held.add(lockOf(resource)));
    return held;
  }

  /** Returns the lock if it is held, waited for, or was handed out and not removed; else null. */
  @Override
  public @Nullable MultiLevelLock getLock(Object resourceId) {
    return lockOf(resourceId).isInUse()
        ? atomicGetOrCreateLock(resourceId)
        : handedOut.get(resourceId);
  }

  /** Returns the resource's lock, which is remembered until {@link #removeLock}. */
  @Override
  public MultiLevelLock atomicGetOrCreateLock(Object resourceId) {
    return handedOut.computeIfAbsent(resourceId, resource -> new ResourceLock(locks, resource));
  }

  /**
   * Forgets a lock of this manager. Its holders lose it, and its waiters fail with {@link
   * LockException#CODE_INTERRUPTED}, so remove only a lock that nobody else can be using.
   */
  @Override
  public void removeLock(@Nullable MultiLevelLock lock) {
    if (!(lock instanceof ResourceLock ours) || !ours.locks().equals(locks)) {
      return;
    }
    Object resource = ours.resource();
    handedOut.remove(resource);
    if (ours.isInUse()) {
      locks.manager.invalidate(resource);
      try {
        locks.manager.state(resource).holders().keySet().forEach(ours::release);
      } finally {
        locks.manager.revalidate(resource);
      }
    }
  }

  /** Returns a copy of the collection of locks that {@link #getLock} would find. */
  @SuppressWarnings("rawtypes") // As in the original.
  public Collection getLocks() {
    return allLocks();
  }

  @Override
  public String toString() {
    return allLocks().stream().map(Object::toString).collect(Collectors.joining("\n"));
  }

  private Set<MultiLevelLock> allLocks() {
    Set<MultiLevelLock> all = new LinkedHashSet<>(handedOut.values());
    locks.manager.snapshot().forEach(state -> all.add(lockOf(state.resource())));
    return all;
  }

  private ResourceLock lockOf(Object resource) {
    ResourceLock known = handedOut.get(resource);
    return known != null ? known : new ResourceLock(locks, resource);
  }
}
