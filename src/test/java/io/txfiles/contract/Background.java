package io.txfiles.contract;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.txfiles.internal.Deadline;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;

/** A call on a thread of its own. */
final class Background<T> {
  private static final Duration PATIENCE = Duration.ofSeconds(90);
  private static final long POLL_NANOS = 500_000;

  /** A call with no result. */
  interface Step {
    void run() throws Exception;

    default Callable<Void> asCallable() {
      return () -> {
        run();
        return null;
      };
    }
  }

  private final FutureTask<T> task;
  private final Thread thread;

  private Background(Callable<T> call) {
    task = new FutureTask<>(call);
    thread = new Thread(task, "contract test");
    thread.setDaemon(true);
  }

  static <T> Background<T> call(Callable<T> call) {
    var running = new Background<>(call);
    running.thread.start();
    return running;
  }

  static Background<Void> run(Step step) {
    return call(step.asCallable());
  }

  /** Runs steps side by side, each given its number, and waits for them all. */
  static void together(int threads, IntFunction<Step> steps) throws Exception {
    List<Background<Void>> all = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      all.add(run(steps.apply(i)));
    }
    for (Background<Void> running : all) {
      running.get();
    }
  }

  static void until(String state, Callable<Boolean> reached) throws Exception {
    Deadline deadline = Deadline.after(PATIENCE);
    while (!reached.call()) {
      if (deadline.hasPassed()) {
        throw new AssertionError("it never came about that " + state);
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
  }

  /** Returns once a timeout of this length that was set before the call has surely run out. */
  static void outlast(Duration timeout) throws Exception {
    until("time passes", Deadline.after(timeout.multipliedBy(2))::hasPassed);
  }

  boolean isDone() {
    return task.isDone();
  }

  /** Returns whether the thread waits for another in this JVM. */
  boolean isParked() {
    return switch (thread.getState()) {
      case BLOCKED, WAITING, TIMED_WAITING -> true;
      default -> false;
    };
  }

  void interrupt() {
    thread.interrupt();
  }

  /** Waits for the result, and throws what the call threw. */
  T get() throws Exception {
    try {
      return task.get(PATIENCE.toSeconds(), SECONDS);
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Exception thrown) {
        throw thrown;
      }
      throw (Error) e.getCause();
    }
  }
}
