package io.txfiles.directory.log;

import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;

/** The part of the log between two checkpoints, and what it takes to let that part go. */
public final class Generation {
  private final long number;
  private final long firstFrame;
  private final Set<String> changed = ConcurrentHashMap.newKeySet();
  private final Queue<Path> staged = new ConcurrentLinkedQueue<>();
  private final Semaphore published = new Semaphore(0);

  // Written by one leader of the log at a time.
  private volatile long bytes;
  private volatile int entries;

  Generation(long number, long firstFrame) {
    this.number = number;
    this.firstFrame = firstFrame;
  }

  public long number() {
    return number;
  }

  public long firstFrame() {
    return firstFrame;
  }

  public long bytes() {
    return bytes;
  }

  public int entries() {
    return entries;
  }

  /** The names that its commits changed in the tree. */
  public Set<String> changed() {
    return changed;
  }

  /** The staged files that its commits need until the checkpoint. */
  public Collection<Path> staged() {
    return staged;
  }

  public void record(List<Change> changes, Collection<Path> stagedFiles) {
    changes.forEach(change -> changed.add(change.name()));
    staged.addAll(stagedFiles);
  }

  /** Each committer calls this once: after it has published and recorded, or stopped the store. */
  public void finish() {
    published.release();
  }

  /** Waits for every committer of a generation that has ended. */
  public void awaitCommitters() {
    published.acquireUninterruptibly(entries);
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // There is one leader at a time.
  void grow(int frameBytes, int frameEntries) {
    bytes = bytes + frameBytes;
    entries = entries + frameEntries;
  }
}
