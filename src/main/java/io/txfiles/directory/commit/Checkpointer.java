package io.txfiles.directory.commit;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Unsynced;
import io.txfiles.directory.log.Control;
import io.txfiles.directory.log.Generation;
import io.txfiles.directory.log.LogWriter;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.view.Backlog;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Watchers;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets the log go, a generation at a time, and holds writers back when it falls behind. */
final class Checkpointer {
  private static final Logger log = LoggerFactory.getLogger(Checkpointer.class);

  private static final String NOT_STARTED = "could not start a checkpoint";
  private static final String FAILED = "a checkpoint failed";

  private final Disk disk;
  private final Health health;
  private final LogWriter writer;
  private final Control control;
  private final Staging staging;
  private final Unsynced unsynced;
  private final Footprints footprints;
  private final Backlog backlog;
  private final Rounds rounds;
  private final WaitingList waitingList;
  private final Stamps stamps;
  private final Tuning tuning;
  private final ScheduledExecutorService workers;

  private final Watchers watchers = new Watchers();

  /** Every generation below this one is to be let go. */
  private volatile long wanted;

  /** The generation whose age is being timed. */
  private volatile long timed;

  private volatile @Nullable Generation ending;

  /** Every generation below this one has been let go. */
  private volatile long reached;

  @GuardedBy("this")
  private boolean running;

  Checkpointer(
      Parts parts,
      LogWriter writer,
      Control control,
      Rounds rounds,
      WaitingList waitingList,
      Stamps stamps) {
    this.backlog = parts.backlog();
    this.rounds = rounds;
    this.waitingList = waitingList;
    this.disk = parts.disk();
    this.health = disk.health();
    this.writer = writer;
    this.control = control;
    this.staging = parts.staging();
    this.unsynced = parts.unsynced();
    this.footprints = parts.footprints();
    this.stamps = stamps;
    this.tuning = parts.tuning();
    this.workers = parts.workers();
    this.reached = writer.current().number();
  }

  /** Waits until the log has room for another commit. */
  void admit() throws IOException {
    Generation current = writer.current();
    if (isOver(current, Tuning.HEADROOM)) {
      letGo(current.number());
      await(() -> writer.current().number() > current.number(), Deadline.never());
    }
  }

  /** Hears of a commit. It throws nothing, as the commit stands. */
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failure.
  void consider(Generation generation) {
    long number = generation.number();
    try {
      if (isOver(generation, 1)) {
        letGo(number);
      } else if (timed < number) {
        timed = number;
        workers.schedule(() -> letGo(number), tuning.age().toNanos(), NANOSECONDS);
      }
    } catch (RuntimeException | Error e) {
      failToStart(e);
    }
  }

  /**
   * Lets go of all that is in the log now, having tried what waits again. Returns whether that was
   * done in time.
   */
  boolean catchUp(Deadline deadline) throws IOException {
    Generation current = writer.current();
    boolean needed = current.entries() > 0 || backlog.anyWaits() || backlog.isListStale();
    return reach(current.number() + (needed ? 1 : 0), deadline);
  }

  /** Returns whether a recovery now would not do what has been done to the tree. */
  boolean isUnsettled() {
    return holds(backlog.surprisedIn()) || backlog.isListStale();
  }

  void hurryIfUnsettled() {
    if (isUnsettled()) {
      letGo(writer.current().number());
    }
  }

  /** Returns whether a generation may still be in the log. */
  boolean holds(long generation) {
    return generation >= reached;
  }

  /** Deletes a staged file once the log, as it is now, has been let go. */
  void discardLater(Path file) {
    writer.current().staged().add(file);
  }

  long logBytes() {
    Generation old = ending;
    return writer.current().bytes() + (old == null ? 0 : old.bytes());
  }

  private boolean reach(long generation, Deadline deadline) throws IOException {
    letGo(generation - 1);
    return await(() -> reached >= generation, deadline);
  }

  private boolean isOver(Generation generation, double times) {
    return generation.bytes() >= times * tuning.logBytes()
        || generation.entries() >= times * tuning.logEntries()
        || generation.changed().size() >= times * tuning.changedNames();
  }

  private void letGo(long generation) {
    if (wanted > generation) {
      return;
    }
    boolean start;
    synchronized (this) {
      wanted = Math.max(wanted, generation + 1);
      start = !running;
      running = true;
    }
    if (start) {
      try {
        workers.execute(this::run);
      } catch (RuntimeException | Error e) {
        failToStart(e);
      }
    }
  }

  private void run() {
    try {
      while (advance()) {
        checkpoint();
      }
    } catch (IOException | RuntimeException | Error e) {
      health.record(FAILED, e);
    } finally {
      signal();
    }
  }

  private void checkpoint() throws IOException {
    health.check();
    Generation ended = writer.rotate();
    Generation next = writer.current();
    ending = ended;
    signal();
    ended.awaitCommitters();
    health.check();
    rounds.publishAll();
    waitingList.collect(ended.number());
    unsynced.force();
    if (!ended.staged().isEmpty()) {
      // A committed manifest must not come back as prepared once the log has forgotten it.
      staging.force();
    }
    Set<Path> unneeded = waitingList.save();
    control.write(next.number(), next.firstFrame(), stamps.last());
    unneeded.addAll(ended.staged());
    unneeded.removeAll(waitingList.files());
    disk.discard(unneeded);
    ending = null;
    footprints.trim(next.number());
    log.debug(
        "store {}: checkpointed {} commits to {} names",
        disk.layout().store(),
        ended.entries(),
        ended.changed().size());
  }

  /** Notes what has been reached, and returns whether more is wanted. */
  private synchronized boolean advance() {
    reached = writer.current().number();
    running = reached < wanted;
    signal();
    return running;
  }

  private boolean await(BooleanSupplier goal, Deadline deadline) throws IOException {
    boolean met = watchers.await(deadline, () -> health.cause() != null || goal.getAsBoolean());
    health.check();
    return met;
  }

  /** Has those who wait look again. */
  void signal() {
    watchers.wake();
  }

  private void failToStart(Throwable failure) {
    health.record(NOT_STARTED, failure);
    signal();
  }
}
