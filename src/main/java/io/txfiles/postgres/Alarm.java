package io.txfiles.postgres;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.internal.Deadline;
import java.time.Duration;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** A transaction's timeout. A hard one runs an action when it passes. */
final class Alarm {
  private final Scheduler scheduler;
  private final boolean hard;
  private final Runnable action;
  private volatile Deadline deadline;

  @GuardedBy("this")
  private @Nullable Future<?> timer;

  /** Starts counting. The action waits for {@link #set}. */
  Alarm(Scheduler scheduler, Duration timeout, boolean hard, Runnable action) {
    this.scheduler = scheduler;
    this.hard = hard;
    this.action = action;
    deadline = Deadline.after(timeout);
  }

  Deadline deadline() {
    return deadline;
  }

  boolean isHard() {
    return hard;
  }

  boolean hasPassed() {
    return deadline.hasPassed();
  }

  synchronized void set(Deadline next) {
    cancel();
    deadline = next;
    if (hard) {
      timer =
          scheduler.at(
              next,
              () -> {
                if (hasPassed()) {
                  action.run();
                }
              });
    }
  }

  synchronized void cancel() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }
}
