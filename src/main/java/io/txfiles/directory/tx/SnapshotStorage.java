package io.txfiles.directory.tx;

import io.txfiles.RolledBackException;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.view.Snapshot;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The directory as it was at one moment, for a transaction that only reads. */
final class SnapshotStorage extends DirectoryStorage {
  private final Snapshot snapshot;
  private @Nullable Future<?> timer;

  SnapshotStorage(
      Shared shared, NameLocks locks, Engine engine, Scratch scratch, Snapshot snapshot) {
    super(shared, locks, engine, scratch, snapshot.view());
    this.snapshot = snapshot;
  }

  @Override
  public boolean isSnapshot() {
    return true;
  }

  /** Nobody waits for a snapshot, so only a timer can end one that its caller has forgotten. */
  @Override
  public void setDeadline(Deadline deadline) throws IOException {
    cancelTimer();
    try {
      timer =
          engine
              .parts()
              .workers()
              .schedule(locks.life::endIfOverdue, deadline.remainingNanos(), TimeUnit.NANOSECONDS);
    } catch (RejectedExecutionException halted) {
      engine.health().check();
      throw halted;
    }
  }

  @Override
  public void check() throws IOException {
    super.check();
    IOException failure = snapshot.failure();
    if (failure != null) {
      throw new RolledBackException(
          locks.life.rolledBack("an old content could not be kept for it: " + failure), failure);
    }
  }

  @Override
  public void release(TransactionStatus outcome) {
    cancelTimer();
    engine.parts().snapshots().close(snapshot);
    super.release(outcome);
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
    }
  }
}
