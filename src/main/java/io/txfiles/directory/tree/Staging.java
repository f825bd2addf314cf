package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.log.StagedName;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Where contents wait for their commit: a folder of ours, and a budget of memory. */
public final class Staging {
  /** Contents up to this size travel in the log, and may be overwritten in place. */
  public static final int SMALL = 64 * 1024;

  private final Disk disk;
  private final Path folder;
  private final long run;
  private final AtomicLong transactions = new AtomicLong();
  private final AtomicLong freeMemory;

  /** The inodes of the files that transactions are going to write into. */
  final Set<Long> claimed = ConcurrentHashMap.newKeySet();

  public Staging(Disk disk, long run, long memory) {
    this.disk = disk;
    this.folder = disk.layout().staging();
    this.run = run;
    this.freeMemory = new AtomicLong(memory);
  }

  public Scratch newScratch() {
    return new Scratch(disk, this, transactions.incrementAndGet());
  }

  /** Saves the names of the staged files, which forcing the files does not. */
  public void force() throws IOException {
    disk.forceFolder(folder);
  }

  long run() {
    return run;
  }

  Path path(long transaction, long serial, StagedName.Role role) {
    return new StagedName(run, transaction, serial, role).in(folder);
  }

  boolean takeMemory(long bytes) {
    if (freeMemory.addAndGet(-bytes) >= 0) {
      return true;
    }
    returnMemory(bytes);
    return false;
  }

  void returnMemory(long bytes) {
    freeMemory.addAndGet(bytes);
  }
}
