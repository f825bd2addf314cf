package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import java.io.IOException;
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

  public Staging(Disk disk, long run, long memory) {
    this.disk = disk;
    this.run = run;
    this.budget = new MemoryBudget(memory, SMALL);
  }

  public Scratch newScratch() {
    return new Scratch(disk, run, transactions.incrementAndGet(), budget, claimed);
  }

  /** Saves the names of the staged files, which forcing the files does not. */
  public void force() throws IOException {
    disk.forceFolder(disk.layout().staging());
  }
}
