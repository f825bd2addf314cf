package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.log.StagedName;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Where contents wait for their commit: a folder of ours, and a budget of memory. */
public final class Staging {
  /** Contents up to this size travel in the log, and may be overwritten in place. */
  public static final int SMALL = 64 * 1024;

  private final Disk disk;
  private final long run;
  private final AtomicLong transactions = new AtomicLong();
  private final MemoryBudget budget;

  /** The inodes of the files that transactions are going to write into. */
  private final Set<Long> claimed = ConcurrentHashMap.newKeySet();

  /**
   * Starts a run's staging.
   *
   * @param existing the files that are there. A recovery that was cut short has left some of this
   *     run
   */
  public Staging(Disk disk, long run, List<StagedName> existing, long memory) {
    for (StagedName name : existing) {
      if (name.run() == run) {
        transactions.accumulateAndGet(name.transaction(), Math::max);
      }
    }
    this.disk = disk;
    this.run = run;
    this.budget = new MemoryBudget(memory, SMALL);
  }

  public Scratch newScratch() {
    return new Scratch(disk, run, transactions.incrementAndGet(), budget, claimed);
  }

  /** Returns whether a file is a staged one that never changes its name. */
  public boolean isPlain(Path file) {
    return disk.layout().staging().equals(file.getParent())
        && StagedName.isPlain(String.valueOf(file.getFileName()));
  }

  /** Saves the names of the staged files, which forcing the files does not. */
  public void force() throws IOException {
    disk.forceFolder(disk.layout().staging());
  }
}
