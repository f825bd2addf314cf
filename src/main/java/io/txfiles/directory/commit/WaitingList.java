package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.log.Overdue;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Pending;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Takes over the changes that are still in the backlog when their part of the log is let go. They
 * go into one file, which names staged files for their contents. One thread at a time uses this.
 */
final class WaitingList {
  private final Parts parts;
  private final Disk disk;
  private final Backlog backlog;

  /** What the file on the disk says. */
  private List<Overdue> saved;

  private List<Overdue> collected = List.of();

  /** The contents that were in memory or in the log, in one new staged file. */
  private @Nullable Handle spool;

  private long spooled;
  private boolean distrusted;

  /** Starts from the list that is on the disk. */
  WaitingList(Parts parts, List<Overdue> found) {
    this.parts = parts;
    this.disk = parts.disk();
    this.backlog = parts.backlog();
    this.saved = found;
  }

  /** Starts from a file that may be damaged, and so is replaced whatever it says. */
  static WaitingList replacing(Parts parts) throws IOException {
    var list = new WaitingList(parts, List.of());
    list.distrusted = Disk.exists(parts.disk().layout().waiting());
    return list;
  }

  /**
   * Finds the changes that have a part in this generation or an earlier one. Call it before the
   * tree is forced, so that each change is in the list or is forced.
   */
  void collect(long generation) throws IOException {
    backlog.startList();
    collected = new ArrayList<>();
    for (Pending pending : backlog.upTo(generation)) {
      synchronized (pending) {
        if (!pending.isDone()) {
          Change change = pending.folded().change().withData(this::staged);
          backlog.saved(pending, change);
          Pending.Refusal why = pending.refusal();
          collected.add(
              new Overdue(pending.folded().stamp(), why == null ? "" : why.reason(), change));
        }
      }
    }
  }

  /** Makes those the list, durably, and returns the staged files that the old list named. */
  Set<Path> save() throws IOException {
    if (spool != null) {
      spool.close();
      disk.force(spool.path());
      spool = null;
      parts.staging().force();
    }
    Set<Path> old = files();
    Layout layout = disk.layout();
    if (distrusted || !collected.equals(saved)) {
      disk.confirmOwner();
      if (collected.isEmpty()) {
        disk.delete(layout.waiting());
      } else {
        Home.allowWaiting(disk);
        Home.writeWhole(disk, layout.waiting(), draft -> Overdue.write(disk, draft, collected));
      }
      disk.forceFolder(layout.home());
      saved = collected;
    }
    return old;
  }

  /** Returns the staged files that the list names. */
  Set<Path> files() {
    Set<Path> files = new HashSet<>();
    saved.forEach(each -> files.addAll(each.change().sources()));
    return files;
  }

  /** Returns the same bytes in a file that can stay for as long as the list names it. */
  private Data staged(Data data) throws IOException {
    if (data instanceof Data.Extent extent && parts.staging().isPlain(extent.file())) {
      return data;
    }
    if (spool == null) {
      spool = disk.create(parts.staging().newScratch().newFile(Role.PLAIN));
      spooled = 0;
    }
    var copy = new Data.Extent(spool.path(), spooled, data.length());
    spooled += DataStream.save(disk, List.of(data), spool, spooled);
    return copy;
  }
}
