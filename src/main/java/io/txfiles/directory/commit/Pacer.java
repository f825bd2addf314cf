package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Health;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Pending;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.commons.io.function.IORunnable;

/** Sets the times of the backlog's rounds in the background, and holds writers at its bounds. */
final class Pacer {
  private static final String FAILED = "could not publish in the background";

  /** Long enough for many commits to one name to become one write. */
  private static final Duration DEFERRAL = Duration.ofMillis(100);

  private static final Duration FIRST_PAUSE = Duration.ofMillis(1);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(10);
  private static final Duration LONGEST_PAUSE_OF_A_COMMIT = Duration.ofMillis(200);

  private final Parts parts;
  private final Backlog backlog;
  private final Health health;
  private final Rounds rounds;
  private final Checkpointer checkpointer;
  private final AtomicBoolean roundIsSet = new AtomicBoolean();
  private final AtomicBoolean retryIsSet = new AtomicBoolean();
  private volatile Duration pause = DEFERRAL;
  private volatile boolean stopping;

  Pacer(Parts parts, Rounds rounds, Checkpointer checkpointer) {
    this.parts = parts;
    this.backlog = parts.backlog();
    this.health = parts.disk().health();
    this.rounds = rounds;
    this.checkpointer = checkpointer;
  }

  /** Waits until the backlog has room for another commit. */
  void admit() throws IOException {
    if (isFull()) {
      rounds.publishDueIf(this::isFull);
      if (backlog.anyWaits() && backlog.memory() > parts.tuning().backlogBytes()) {
        // That moves the contents of what waits from the heap to the disk.
        checkpointer.catchUp(Deadline.never());
      }
    }
  }

  /** Leaves a commit to the next round. */
  void defer(List<Pending> commit) {
    backlog.makeDue(commit);
    later(roundIsSet, DEFERRAL, rounds::publishDue);
  }

  /** Sees to it that what waits is tried again, ever more rarely. */
  void keepTrying() {
    if (!backlog.anyWaits()) {
      pause = DEFERRAL;
    } else if (later(retryIsSet, pause, rounds::publishAll)) {
      pause = doubled(pause, LONGEST_PAUSE);
    }
  }

  /** Tries what is left of a commit until a deadline, and returns what is still left then. */
  List<Pending> insist(List<Pending> commit, Deadline deadline) throws IOException {
    for (Duration wait = FIRST_PAUSE; ; wait = doubled(wait, LONGEST_PAUSE_OF_A_COMMIT)) {
      List<Pending> left = commit.stream().filter(each -> !each.isDone()).toList();
      if (left.isEmpty() || deadline.hasPassed() || stopping) {
        return left;
      }
      Deadline.after(Duration.ofNanos(Math.min(wait.toNanos(), deadline.remainingNanos())))
          .parkUntil(() -> false);
      health.check();
      rounds.retry(left);
      checkpointer.hurryIfUnsettled();
    }
  }

  void stopInsisting() {
    stopping = true;
  }

  private boolean isFull() {
    return backlog.memory() > parts.tuning().backlogBytes()
        || backlog.sizeWithoutWaiting() > parts.tuning().backlogNames();
  }

  /** Sets a time for some work, unless one is set, and returns whether it did. */
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failure.
  private boolean later(AtomicBoolean isSet, Duration delay, IORunnable work) {
    if (isSet.get() || isSet.getAndSet(true)) {
      return false;
    }
    Runnable task =
        () -> {
          try {
            isSet.set(false);
            work.run();
            checkpointer.hurryIfUnsettled();
            keepTrying();
          } catch (IOException | RuntimeException | Error e) {
            health.record(FAILED, e);
            checkpointer.signal();
          }
        };
    parts.workers().schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
    return true;
  }

  private static Duration doubled(Duration pause, Duration most) {
    return Collections.min(List.of(pause.multipliedBy(2), most));
  }
}
