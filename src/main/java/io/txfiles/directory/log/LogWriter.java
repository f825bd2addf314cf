package io.txfiles.directory.log;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Appends entries with group commit.
 *
 * <p>The first turn in the queue leads: the entries behind it are written in one frame and synced
 * once. Only the leader touches the files. A committer that finds the queue empty does this itself.
 * While others keep coming, the log's own thread does it for them, as waking a new leader for each
 * frame left the disk idle a quarter of the time. Waiting and waking take no memory, so a full heap
 * leaves nobody behind in the queue.
 */
public final class LogWriter {
  private static final int LARGEST_BATCH = 2 * 1024 * 1024;

  private static final String NOT_LOGGED = "could not write the log";

  /** A place in the queue. {@code called} orders what the leader writes here before the reading. */
  private static final class Turn {
    final byte @Nullable [] entry;
    final Thread thread = Thread.currentThread();
    volatile boolean called;
    final BooleanSupplier isCalled = () -> called;
    volatile @Nullable Turn next;
    boolean served;
    @Nullable Generation committedIn;
    @Nullable LogFullException refusal;

    Turn(byte @Nullable [] entry) {
      this.entry = entry;
    }

    void call() {
      called = true;
      if (!thread.equals(Thread.currentThread())) {
        LockSupport.unpark(thread);
      }
    }
  }

  private final Disk disk;
  private final Health health;
  private final long salt;
  private final List<LogFile> files;
  private final Relay<Turn> relay;
  private volatile Generation current;
  private long nextFrame;

  @GuardedBy("this")
  private @Nullable Turn last;

  /** Starts the generation that the control file names, which must be empty. */
  public LogWriter(Disk disk, Control.State start) throws IOException {
    this.disk = disk;
    this.health = disk.health();
    this.salt = start.salt();
    this.files =
        List.of(new LogFile(disk, disk.layout().log(0)), new LogFile(disk, disk.layout().log(1)));
    this.relay = new Relay<>(Threads.named("log", disk.layout().store()), this::lead);
    this.current = new Generation(start.generation(), start.firstFrame());
    this.nextFrame = start.firstFrame();
  }

  public Generation current() {
    return current;
  }

  /**
   * Returns once the entry is durable. The caller must then call {@link Generation#finish}.
   *
   * @throws LogFullException if nothing was written
   * @throws io.txfiles.RecoveryNeededException if the entry may or may not be durable
   */
  public Generation append(byte[] entry) throws IOException {
    var turn = new Turn(entry);
    await(turn);
    if (!turn.served) {
      lead(turn);
    }
    if (turn.committedIn != null) {
      return turn.committedIn;
    }
    health.check();
    throw Objects.requireNonNull(turn.refusal);
  }

  /** Ends the current generation and returns it. The one before it must have been let go. */
  public Generation rotate() {
    var turn = new Turn(null);
    await(turn);
    try {
      Generation ended = current;
      current = new Generation(ended.number() + 1, nextFrame);
      return ended;
    } finally {
      handOver(turn);
    }
  }

  /** Gives back the files' space, after the last checkpoint. */
  public void shrink() throws IOException {
    disk.confirmOwner();
    for (LogFile file : files) {
      file.shrink();
    }
  }

  /** Ends the log's thread, once the disk is closed. Those who still wait are refused in turn. */
  public void stop() {
    relay.stop();
  }

  private void await(Turn turn) {
    Deadline never = Deadline.never();
    synchronized (this) {
      Turn ahead = last;
      last = turn;
      if (ahead == null) {
        return;
      }
      ahead.next = turn;
    }
    never.parkUntil(turn.isCalled);
  }

  private void lead(Turn first) {
    Turn end = endOfBatch(first);
    Generation committedIn = null;
    LogFullException refusal = null;
    try {
      health.check();
      List<byte[]> entries = new ArrayList<>();
      for (Turn turn = first; turn != null; turn = turn == end ? null : turn.next) {
        entries.add(Objects.requireNonNull(turn.entry));
      }
      committedIn = write(entries);
    } catch (LogFullException e) {
      refusal = e;
    } catch (IOException | RuntimeException | Error e) {
      health.record(NOT_LOGGED, e);
    } finally {
      // First, so that another thread can start the next frame while these are woken.
      handOver(end);
      for (Turn turn = first; turn != null; turn = turn == end ? null : turn.next) {
        turn.committedIn = committedIn;
        turn.refusal = refusal;
        turn.served = true;
        turn.call();
      }
    }
  }

  private static Turn endOfBatch(Turn first) {
    Turn end = first;
    long bytes = 0;
    for (Turn turn = first; turn != null; turn = turn.next) {
      if (turn.entry == null || bytes >= LARGEST_BATCH) {
        break;
      }
      end = turn;
      bytes += turn.entry.length;
    }
    return end;
  }

  private Generation write(List<byte[]> entries) throws IOException {
    Generation generation = current;
    long position = generation.bytes();
    byte[] frame = Frame.encode(salt, generation.number(), nextFrame, position, entries);
    LogFile file = files.get((int) (generation.number() % 2));
    disk.confirmOwner();
    file.reserve(position + frame.length);
    file.commit(position, frame);
    disk.confirmOwner();
    nextFrame++;
    generation.grow(frame.length, entries.size());
    return generation;
  }

  private void handOver(Turn end) {
    Turn next;
    synchronized (this) {
      next = end.next;
      if (next == null) {
        last = null;
        return;
      }
      // Or one old turn would keep every later entry from the collector.
      end.next = null;
    }
    if (next.entry == null || !relay.offer(next)) {
      next.call();
    }
  }
}
