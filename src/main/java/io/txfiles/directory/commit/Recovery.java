package io.txfiles.directory.commit;

import static java.util.Objects.requireNonNull;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.log.Control;
import io.txfiles.directory.log.Frame;
import io.txfiles.directory.log.LogFile;
import io.txfiles.directory.log.LogReader;
import io.txfiles.directory.log.Overdue;
import io.txfiles.directory.log.StagedName;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Pending;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Applies what a {@link Survey} found, and ends with an empty log. It can be cut short anywhere.
 *
 * <p>After a kill or a failed sync, what we read may not be on the disk. Acting on it and then
 * losing power would leave half a commit, so it is made durable first.
 */
record Recovery(Parts parts, Survey survey, WaitingList waitingList) {

  /** Both generations of the old log stay behind, so none of their frames can pass for new. */
  static long nextGeneration(Control.State old) {
    return old.generation() + 2;
  }

  void run() throws IOException {
    Disk disk = parts.disk();
    Control control = requireNonNull(survey.control);
    LogReader log = requireNonNull(survey.log);
    Control.State old = control.state();
    disk.discard(files(name -> name.role() == Role.DRAFT));
    long stamp = old.stamp();
    Frame last = log.last();
    if (last != null) {
      control.write(old.generation(), old.firstFrame(), stamp);
      parts.staging().force();
      // What unfinished transactions left may be what fills the disk.
      disk.discard(files(name -> !isNeeded(name)));
      LogFile.repeat(disk, old.salt(), last);
    }
    for (Survey.Commit commit : survey.commits) {
      stamp = Math.max(stamp, commit.stamp());
    }
    redo(survey.commits);
    parts.staging().force();
    control.write(nextGeneration(old), log.nextFrame(), stamp);
    Set<Path> unneeded = new LinkedHashSet<>(survey.renames.values());
    unneeded.addAll(files(name -> true));
    unneeded.removeAll(survey.kept);
    unneeded.removeAll(waitingList.files());
    disk.discard(unneeded);
  }

  /**
   * Publishes what waits and then the commits, durably, and marks their manifests as no longer
   * prepared. What the file system refuses is left in the backlog, and in the list.
   */
  void redo(List<Survey.Commit> commits) throws IOException {
    Backlog backlog = parts.backlog();
    for (Overdue each : survey.overdue) {
      Pending pending = backlog.replay(each.change(), each.stamp());
      pending.history().noteRefusal(each.stamp());
      backlog.saved(pending, each.change());
    }
    commits.forEach(
        commit -> commit.changes().forEach(change -> backlog.replay(change, commit.stamp())));
    try {
      new Rounds(parts).replay();
      waitingList.collect(Long.MAX_VALUE);
      parts.unsynced().force();
      waitingList.save();
    } finally {
      // After a failure the disk is closed, and no engine is left to do this.
      parts.unsynced().abandon();
    }
    for (var rename : survey.renames.entrySet()) {
      parts.disk().rename(rename.getKey(), rename.getValue());
      // After a crash both names may be links to one file, and then the rename does nothing.
      parts.disk().delete(rename.getKey());
    }
  }

  /** Counts the transactions that left staged contents or part of an entry, and did not commit. */
  int discarded() {
    Set<List<Long>> unfinished = new HashSet<>();
    Set<List<Long>> finished = new HashSet<>();
    for (StagedName name : survey.staged) {
      if (name.role() != Role.DRAFT) {
        (isNeeded(name) ? finished : unfinished).add(List.of(name.run(), name.transaction()));
      }
    }
    unfinished.removeAll(finished);
    return Math.max(unfinished.size(), requireNonNull(survey.log).endsTorn() ? 1 : 0);
  }

  private boolean isNeeded(StagedName name) {
    return survey.logged.contains(path(name)) || survey.kept.contains(path(name));
  }

  private List<Path> files(Predicate<StagedName> which) {
    return survey.staged.stream().filter(which).map(this::path).toList();
  }

  private Path path(StagedName name) {
    return name.in(parts.disk().layout().staging());
  }
}
