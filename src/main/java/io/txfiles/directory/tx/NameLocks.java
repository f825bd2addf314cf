package io.txfiles.directory.tx;

import io.txfiles.RolledBackException;
import io.txfiles.TransactionStatus;
import io.txfiles.core.Lifecycle;
import io.txfiles.core.LockFailures;
import io.txfiles.core.Mode;
import io.txfiles.core.Overlay;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import io.txfiles.internal.Threads;
import io.txfiles.lock.LockException;
import io.txfiles.lock.LockManager;
import io.txfiles.lock.LockState;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * One transaction's locks, by key, and their owner in the lock manager.
 *
 * <p>A folder has a second lock, its key and a slash, that stands for all beneath it. Every writer
 * there shares it as {@link Level#CHANGE}, so one {@link Level#SCAN} keeps them all out.
 */
final class NameLocks {
  private static final String BENEATH = "/";

  final Lifecycle life;

  /** The changes that the locks protect, which dirty reads must not see once those are gone. */
  final Overlay<Resource> overlay = new Overlay<>();

  private final LockManager<NameLocks, String> manager;
  private final LongAdder deadlocks;

  /** The last folder that was locked, with those above it, for a write in it. */
  private @Nullable String readyForWrites;

  NameLocks(LockManager<NameLocks, String> manager, LongAdder deadlocks, Lifecycle life) {
    this.manager = manager;
    this.deadlocks = deadlocks;
    this.life = life;
  }

  static LockManager<NameLocks, String> newManager() {
    return LockManager.<NameLocks, String>builder(Level.WRITE.level)
        .priority(NameLocks::rank)
        .evictor(NameLocks::evict)
        .build();
  }

  /** Returns whether a lock says no more than that somebody is at work in the store or a folder. */
  static boolean isIncidental(LockState<NameLocks, String> lock) {
    Level usual = lock.resource().endsWith(BENEATH) ? Level.CHANGE : Level.USE;
    return (lock.resource().isEmpty() || usual == Level.CHANGE)
        && lock.waiters().isEmpty()
        && lock.holders().values().stream().allMatch(level -> level == usual.level);
  }

  void lock(String key, Mode mode, Duration timeout) throws IOException {
    var deadline = Deadline.after(timeout);
    boolean writes = mode == Mode.WRITE || mode == Mode.CHANGE;
    String folder = Names.parent(key);
    if (!key.isEmpty() && !folder.equals(readyForWrites)) {
      for (String above : Names.lineage(folder)) {
        take(above, Level.USE, deadline);
        if (writes) {
          take(above + BENEATH, Level.CHANGE, deadline);
        }
      }
      readyForWrites = writes ? folder : readyForWrites;
    }
    take(key, mode == Mode.WRITE ? Level.WRITE : Level.USE, deadline);
    switch (mode) {
      case USE, WRITE -> {}
      case SCAN -> take(key, Level.SCAN, deadline);
      case SCAN_TREE -> {
        take(key + BENEATH, Level.SCAN, deadline);
        // The first release knows only this one, should it find the transaction prepared.
        take(key, Level.SCAN, deadline);
      }
      case CHANGE -> {
        take(key + BENEATH, Level.CHANGE, deadline);
        take(key, Level.CHANGE, deadline);
      }
    }
  }

  /** Takes a lock that a manifest lists. The first release listed none beneath a folder. */
  void restore(String key, Level level, Duration timeout) throws IOException {
    if (!key.endsWith(BENEATH)) {
      boolean changes = level == Level.CHANGE || level == Level.SCAN_AND_CHANGE;
      lock(key, level == Level.WRITE ? Mode.WRITE : changes ? Mode.CHANGE : Mode.USE, timeout);
    }
    take(key, level, Deadline.after(timeout));
  }

  Map<String, Integer> held() {
    return manager.locksOf(this);
  }

  void setDeadline(Deadline deadline) {
    Duration left = Duration.ofNanos(deadline.remainingNanos());
    if (life.options().isTimeoutSoft()) {
      manager.setSoftTimeout(this, left);
    } else {
      manager.setTimeout(this, left);
    }
  }

  void clearDeadline() {
    manager.clearTimeout(this);
  }

  void release() {
    overlay.withdraw();
    manager.releaseAll(this);
  }

  /** Releases the locks from any thread, and ends a wait that is under way or about to begin. */
  void interrupt() {
    release();
    if (life.isBusyElsewhere()) {
      // An owner that is overdue waits for no lock.
      manager.setTimeout(this, Duration.ZERO);
      if (life.isCleared()) {
        manager.releaseAll(this);
      }
    }
  }

  @Override
  public String toString() {
    return life.toString();
  }

  /** Of equal priorities the oldest ranks highest, so that some transaction always gets through. */
  private long rank() {
    return (long) life.options().priority() << 32 | (~life.serial() & 0xffff_ffffL);
  }

  /** Rolls back an overdue transaction that is in another's way, unless it has begun to commit. */
  private boolean evict() {
    if (life.abort(life.timeout(null))) {
      // Its callbacks must not run on the thread that is about to hold its locks.
      Threads.forApplication("rollback", life.store()).newThread(life::clearUp).start();
    }
    boolean gone = life.status() == TransactionStatus.ROLLED_BACK;
    if (gone) {
      // Another thread may have rolled it back, and not yet have hidden its changes.
      overlay.withdraw();
    }
    return gone;
  }

  private void take(String key, Level level, Deadline deadline) throws IOException {
    Level wanted = level;
    if (level == Level.CHANGE || level == Level.SCAN) {
      Level other = level == Level.CHANGE ? Level.SCAN : Level.CHANGE;
      wanted = manager.level(this, key) == other.level ? Level.SCAN_AND_CHANGE : level;
    }
    try {
      life.checkRunning();
      manager.lock(this, key, wanted.request, Duration.ofNanos(deadline.remainingNanos()));
    } catch (LockException e) {
      throw translate(e, key, deadline.length());
    }
  }

  private IOException translate(LockException e, String key, Duration timeout) {
    String name = Names.shown(key);
    return switch (e.reason()) {
      case TIMEOUT ->
          LockFailures.timeout(
              life,
              key,
              timeout,
              e.blockers().stream()
                  .map(blocker -> ((NameLocks) blocker).life)
                  .map(
                      blocker ->
                          new LockFailures.Holder(
                              blocker.id(), blocker.status() == TransactionStatus.PREPARED))
                  .toList());
      case DEADLOCK -> {
        deadlocks.increment();
        yield LockFailures.deadlock(life, key, String.valueOf(e.getMessage()), e);
      }
      case OWNER_TIMEOUT -> life.timeout(null);
      case INTERRUPTED -> LockFailures.interrupted(life, key);
      case INVALIDATED -> new RolledBackException(life.rolledBack("the store is stopping"), e);
      case CANCELLED ->
          new RolledBackException(
              life.subject() + " was rolled back while it waited for " + name, e);
    };
  }
}
