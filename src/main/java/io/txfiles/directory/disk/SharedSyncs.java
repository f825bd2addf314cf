package io.txfiles.directory.disk;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Watchers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * Forces files that a checkpoint and a move may both be forcing, under two names. The kernel
 * reports a failed write only to the first who asks, and tells the second that all is well. So the
 * forces of one file take turns, and each first looks whether the store has failed.
 */
public final class SharedSyncs {
  private final Health health;

  @GuardedBy("this")
  private final List<Object> busy = new ArrayList<>();

  private final Watchers watchers = new Watchers();

  public SharedSyncs(Health health) {
    this.health = health;
  }

  public void force(Stat file, Syncer syncer) throws IOException {
    // Where files have no identity, all take turns.
    Object identity = Objects.requireNonNullElse(file.identity(), this);
    if (!take(identity)) {
      watchers.await(Deadline.never(), () -> take(identity));
    }
    try {
      health.check();
      syncer.force();
    } finally {
      synchronized (this) {
        busy.remove(identity);
      }
      watchers.wake();
    }
  }

  private synchronized boolean take(Object identity) {
    return !busy.contains(identity) && busy.add(identity);
  }
}
