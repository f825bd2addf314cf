package io.txfiles.commons;

import static org.apache.commons.transaction.locking.LockException.CODE_DEADLOCK_VICTIM;
import static org.apache.commons.transaction.locking.LockException.CODE_INTERRUPTED;
import static org.apache.commons.transaction.locking.LockException.CODE_TIMED_OUT;

import io.txfiles.lock.Compatibility;
import io.txfiles.lock.LockManager;
import io.txfiles.lock.LockRequest;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.commons.transaction.locking.LockException;
import org.apache.commons.transaction.locking.MultiLevelLock2;
import org.jspecify.annotations.Nullable;

/** Our lock manager in Commons Transaction's terms: its numbers, exception and global timeouts. */
final class LockAdapter {
  /** An owner's global timeout. Once it has cost the owner its locks, only releaseAll lifts it. */
  private record Limit(long start, long nanos, boolean enforced) {
    boolean hasPassed() {
      return enforced || System.nanoTime() - start >= nanos;
    }
  }

  final LockManager<Object, Object> manager;
  private final Map<Object, Limit> limits = new ConcurrentHashMap<>();

  LockAdapter(int maxLevel) {
    manager = LockManager.builder(maxLevel).evictor(this::enforceLimit).build();
  }

  static int compatibility(boolean reentrant) {
    return reentrant ? MultiLevelLock2.COMPATIBILITY_REENTRANT : MultiLevelLock2.COMPATIBILITY_NONE;
  }

  void startTimeout(Object owner, long millis) {
    long positive = Math.max(0, millis);
    var limit = new Limit(System.nanoTime(), TimeUnit.MILLISECONDS.toNanos(positive), false);
    limits.merge(owner, limit, (old, given) -> old.enforced() ? old : given);
    manager.setTimeout(owner, Duration.ofMillis(positive));
  }

  /** Takes an overdue owner's locks away, and tells it so. */
  void checkTimeout(Object owner) {
    if (enforceLimit(owner)) {
      manager.locksOf(owner).keySet().forEach(resource -> manager.release(owner, resource));
      throw new LockException(
          owner + " ran past its global timeout and has lost its locks", CODE_TIMED_OUT, null);
    }
  }

  void releaseAll(Object owner) {
    limits.remove(owner);
    manager.releaseAll(owner);
  }

  /** Returns why a request failed, or null if it was granted. Level 0 is no lock at all. */
  io.txfiles.lock.@Nullable LockException request(
      Object owner, Object resource, int level, int compatibility, boolean preferred, long millis) {
    try {
      if (level != 0) {
        LockRequest request = new LockRequest(level, modeOf(compatibility), preferred);
        manager.lock(owner, resource, request, Duration.ofMillis(millis));
      }
      return null;
    } catch (io.txfiles.lock.LockException e) {
      return e;
    }
  }

  boolean wouldGrant(Object owner, Object resource, int level, int compatibility) {
    return level == 0
        || manager.canLock(
            owner, resource, LockRequest.of(level).withCompatibility(modeOf(compatibility)));
  }

  static LockException translate(io.txfiles.lock.LockException failure, Object resource) {
    int code =
        switch (failure.reason()) {
          case TIMEOUT, OWNER_TIMEOUT -> CODE_TIMED_OUT;
          case DEADLOCK -> CODE_DEADLOCK_VICTIM;
          case INTERRUPTED, INVALIDATED, CANCELLED -> CODE_INTERRUPTED;
        };
    var translated = new LockException(failure.getMessage(), code, resource);
    translated.initCause(failure);
    return translated;
  }

  private boolean enforceLimit(Object owner) {
    Limit limit =
        limits.computeIfPresent(
            owner, (key, old) -> old.hasPassed() ? new Limit(old.start(), old.nanos(), true) : old);
    return limit != null && limit.enforced();
  }

  private static Compatibility modeOf(int compatibility) {
    return switch (compatibility) {
      case MultiLevelLock2.COMPATIBILITY_NONE -> Compatibility.NONE;
      case MultiLevelLock2.COMPATIBILITY_REENTRANT -> Compatibility.REENTRANT;
      case MultiLevelLock2.COMPATIBILITY_SUPPORT -> Compatibility.SUPPORT;
      case MultiLevelLock2.COMPATIBILITY_REENTRANT_AND_SUPPORT ->
          Compatibility.REENTRANT_AND_SUPPORT;
      default -> throw new IllegalArgumentException("there is no compatibility " + compatibility);
    };
  }
}
