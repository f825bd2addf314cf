package io.txfiles.directory.commit;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Syncer;
import java.io.IOException;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Forces files that a checkpoint and a move may both be forcing, under two names. The kernel
 * reports a failed write only to the first who asks, and tells the second that all is well. So the
 * forces of one file take turns, and each first looks whether the store has failed.
 */
public final class SharedSyncs {
  private final Health health;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition freed = lock.newCondition();

  @GuardedBy("lock")
  private final Set<Object> busy = new HashSet<>();

  SharedSyncs(Health health) {
    this.health = health;
  }

  void force(Stat file, Syncer syncer) throws IOException {
    // Where files have no identity, all take turns.
    Object identity = Objects.requireNonNullElse(file.identity(), this);
    lock.lock();
    try {
      while (!busy.add(identity)) {
        freed.awaitUninterruptibly();
      }
    } finally {
      lock.unlock();
    }
    try {
      health.check();
      syncer.force();
    } finally {
      lock.lock();
      try {
        busy.remove(identity);
        freed.signalAll();
      } finally {
        lock.unlock();
      }
    }
  }
}
