package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.StagedName;
import io.txfiles.directory.log.StagedName.Role;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One transaction's share of the staging area. The transaction's mutex guards it. */
public final class Scratch {
  private final Disk disk;
  private final Path folder;
  private final long run;
  private final long number;
  private final MemoryBudget budget;
  private final Set<Path> files = new LinkedHashSet<>();

  /** By number, as a large transaction's paths would take a quarter of its heap. */
  private final BitSet drafts = new BitSet();

  /** Shared by the transactions of the run. It includes {@link #claimed}. */
  private final Set<Long> claimedByAny;

  private final Set<Long> claimed = new HashSet<>();
  private long serial;
  private long memory;

  /** Small contents beyond the budget share this file, and so share one sync. */
  private @Nullable Handle spool;

  private @Nullable Path spoolPath;
  private long spooled;

  Scratch(Disk disk, long run, long number, MemoryBudget budget, Set<Long> claimedByAny) {
    this.disk = disk;
    this.folder = disk.layout().staging();
    this.run = run;
    this.number = number;
    this.budget = budget;
    this.claimedByAny = claimedByAny;
  }

  /** Returns a name that no other transaction of this store has had. */
  public String name() {
    return run + "-" + number;
  }

  /** Returns a new name, whose file {@link #discard} deletes. */
  public Path newFile(Role role) {
    Path file = new StagedName(run, number, ++serial, role).in(folder);
    files.add(file);
    return file;
  }

  /** Returns a new name, whose file the caller or else the next recovery deletes. */
  public Path newUnownedDraft() {
    return new StagedName(run, number, ++serial, Role.DRAFT).in(folder);
  }

  /** Returns the number of a new draft, which {@link #discard} deletes. */
  int newDraft() {
    int draft = Math.toIntExact(++serial);
    drafts.set(draft);
    return draft;
  }

  Path pathOf(int draft) {
    return new StagedName(run, number, draft, Role.DRAFT).in(folder);
  }

  /** Notes that a draft is gone. */
  void releaseDraft(int draft) {
    drafts.clear(draft);
  }

  /**
   * Returns whether this transaction alone is going to write into a file. A lock does not say so,
   * as another program may have given the file a name that another transaction has locked.
   */
  public boolean claimFile(long inode) {
    return inode == 0 || claimed.contains(inode) || (claimedByAny.add(inode) && claimed.add(inode));
  }

  /** Takes a copy of some bytes. */
  public Data keep(byte[] bytes, int length) throws IOException {
    if (budget.isTooLarge(length)) {
      try (Handle file = disk.create(newFile(Role.PLAIN))) {
        file.write(0, bytes, 0, length);
        return new Data.Extent(file.path(), 0, length);
      }
    }
    if (budget.take(length)) {
      memory += length;
      return new Data.Bytes(Arrays.copyOf(bytes, length));
    }
    if (spool == null) {
      spool = disk.create(newFile(Role.PLAIN));
      spoolPath = spool.path();
      spooled = 0;
    }
    spool.write(spooled, bytes, 0, length);
    spooled += length;
    return new Data.Extent(spool.path(), spooled - length, length);
  }

  public boolean isSpool(Path file) {
    return file.equals(spoolPath);
  }

  /** Ends the keeping of bytes. A network file system may report a failed write only now. */
  public void closeSpool() throws IOException {
    if (spool != null) {
      spool.close();
      spool = null;
    }
  }

  /** Leaves these files to somebody else: the log or a prepared manifest. */
  public void release(Collection<Path> kept) {
    kept.forEach(files::remove);
  }

  /** Leaves all but the drafts to a recovery. */
  public void releaseFiles() {
    files.clear();
  }

  /** Frees all that was not released. */
  public void discard() throws IOException {
    budget.giveBack(memory);
    memory = 0;
    claimed.forEach(claimedByAny::remove);
    claimed.clear();
    try {
      closeSpool();
    } finally {
      disk.discard(files);
      files.clear();
      disk.discard(() -> drafts.stream().mapToObj(this::pathOf).iterator());
      drafts.clear();
    }
  }
}
