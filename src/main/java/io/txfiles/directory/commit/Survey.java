package io.txfiles.directory.commit;

import io.txfiles.Outcome;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Control;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.Entry;
import io.txfiles.directory.log.LogReader;
import io.txfiles.directory.log.MalformedException;
import io.txfiles.directory.log.Manifest;
import io.txfiles.directory.log.Overdue;
import io.txfiles.directory.log.StagedName;
import io.txfiles.directory.log.StagedName.Role;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * All that a store's own files say, read and checked without changing anything. Recovery acts on
 * it, and the check reports it.
 */
public final class Survey {
  /** A commit in the log whose staged files are all there. */
  record Commit(long stamp, List<Change> changes) {}

  /** A decision of an operator's. */
  record Decided(String id, Path manifest, Outcome outcome) {}

  private static final Comparator<StagedName> BY_AGE =
      Comparator.comparingLong(StagedName::run)
          .thenComparingLong(StagedName::transaction)
          .thenComparingLong(StagedName::serial);

  private final Disk disk;
  private final Layout layout;
  private final List<String> problems = new ArrayList<>();
  private final Map<Path, Long> sizes = new HashMap<>();

  @Nullable Control control;
  @Nullable LogReader log;
  final List<Commit> commits = new ArrayList<>();
  final List<Overdue> overdue = new ArrayList<>();
  final List<StagedName> staged = new ArrayList<>();

  /** By plain name, oldest first. */
  final Map<Path, Manifest> prepared = new LinkedHashMap<>();

  final List<Decided> decided = new ArrayList<>();

  /** Manifests that the log has committed and that are still named as prepared, with new names. */
  final Map<Path, Path> renames = new LinkedHashMap<>();

  /** Staged files that the log or the list of waiting changes needs. */
  final Set<Path> logged = new HashSet<>();

  /** Staged files that outlast the log. */
  final Set<Path> kept = new HashSet<>();

  /** How many of the commits come before the last one that is lost. */
  int commitsBeforeLoss;

  /** Names in commits that cannot be replayed. */
  final Set<String> spoilt = new HashSet<>();

  private Survey(Disk disk) {
    this.disk = disk;
    this.layout = disk.layout();
  }

  public static Survey of(Disk disk) throws IOException {
    var survey = new Survey(disk);
    if (Disk.exists(disk.layout().salvage())) {
      survey.problems.add("a salvage was cut short, and must be run again");
    }
    survey.listStaged();
    survey.readOverdue();
    survey.readLog();
    survey.readManifests();
    return survey;
  }

  public List<String> problems() {
    return List.copyOf(problems);
  }

  public int commitsToRedo() {
    return commits.size();
  }

  public List<String> preparedIds() {
    return prepared.values().stream().map(Manifest::id).toList();
  }

  public Map<String, Outcome> resolved() {
    Map<String, Outcome> outcomes = new LinkedHashMap<>();
    decided.forEach(each -> outcomes.put(each.id(), each.outcome()));
    return outcomes;
  }

  /** Returns the reason of each change that waits and is no longer in the log, by name. */
  public Map<String, String> waiting() {
    Map<String, String> reasons = new LinkedHashMap<>();
    overdue.forEach(each -> reasons.put(each.change().name(), each.reason()));
    return reasons;
  }

  private void readOverdue() throws IOException {
    try {
      if (Disk.exists(layout.waiting())) {
        for (Overdue each : Overdue.read(disk, layout.waiting())) {
          if (hasSources(List.of(each.change()), logged)) {
            overdue.add(each);
          } else {
            spoilt.add(each.change().name());
          }
        }
      }
    } catch (MalformedException e) {
      problems.add(String.valueOf(e.getMessage()));
    }
  }

  private void listStaged() throws IOException {
    if (Disk.exists(layout.staging())) {
      for (Path file : Disk.list(layout.staging())) {
        StagedName.parse(String.valueOf(file.getFileName())).ifPresent(staged::add);
      }
    }
    staged.sort(BY_AGE);
  }

  private void readLog() throws IOException {
    boolean complete = true;
    for (Path file : List.of(layout.control(), layout.log(0), layout.log(1))) {
      complete &= isThere(file);
    }
    if (!complete) {
      return;
    }
    try {
      control = Control.read(disk);
    } catch (MalformedException e) {
      problems.add(String.valueOf(e.getMessage()));
      return;
    }
    log = LogReader.read(disk, control.state(), problems::add);
    int read = 0;
    for (Entry entry : log.entries()) {
      int before = commits.size();
      if (entry instanceof Entry.Inline inline) {
        addCommit(entry.stamp(), inline.changes());
      } else if (entry instanceof Entry.Staged reference) {
        addCommit(reference);
      }
      if (++read <= log.entriesBeforeLoss() || commits.size() == before) {
        commitsBeforeLoss = commits.size();
      }
    }
  }

  private void addCommit(Entry.Staged entry) throws IOException {
    Path plain = entry.manifest();
    Path file = plain;
    for (Role role : List.of(Role.COMMITTED, Role.PREPARED)) {
      file = Disk.exists(role.of(plain)) ? role.of(plain) : file;
    }
    Manifest manifest = read(file);
    if (manifest == null) {
      return;
    }
    logged.addAll(List.of(plain, file));
    if (file.equals(Role.PREPARED.of(plain))) {
      renames.put(file, entry.byOperator() ? Role.COMMITTED.of(plain) : plain);
      if (entry.byOperator() && !Disk.exists(Role.COMMITTED.of(plain))) {
        addDecision(new Decided(manifest.id(), plain, Outcome.COMMIT));
      }
    }
    addCommit(entry.stamp(), manifest.changes());
  }

  private void addCommit(long stamp, List<Change> changes) throws IOException {
    if (hasSources(changes, logged)) {
      commits.add(new Commit(stamp, changes));
    } else {
      changes.forEach(change -> spoilt.add(change.name()));
    }
  }

  private void readManifests() throws IOException {
    for (StagedName name : staged) {
      Path file = name.in(layout.staging());
      if (name.role() == Role.PLAIN || name.role() == Role.DRAFT || renames.containsKey(file)) {
        continue;
      }
      Path plain = name.as(Role.PLAIN).in(layout.staging());
      Manifest manifest = read(file);
      if (manifest == null) {
        continue;
      }
      if (name.role() != Role.PREPARED) {
        Outcome outcome = name.role() == Role.COMMITTED ? Outcome.COMMIT : Outcome.ROLLBACK;
        addDecision(new Decided(manifest.id(), plain, outcome));
      } else if (hasSources(manifest.changes(), kept)) {
        kept.add(file);
        prepared.put(plain, manifest);
      }
    }
  }

  private void addDecision(Decided decision) {
    decided.add(decision);
    kept.add(Decisions.roleOf(decision.outcome()).of(decision.manifest()));
  }

  private @Nullable Manifest read(Path file) throws IOException {
    try {
      return isThere(file) ? Manifest.read(disk, file) : null;
    } catch (MalformedException e) {
      problems.add(String.valueOf(e.getMessage()));
      return null;
    }
  }

  private boolean hasSources(List<Change> changes, Set<Path> needed) throws IOException {
    int before = problems.size();
    for (Change change : changes) {
      if (change.staged() != null) {
        require(change, change.staged(), 0);
      }
      for (Change.Write write : change.writes()) {
        if (write.data() instanceof Data.Extent extent) {
          require(change, extent.file(), extent.offset() + extent.length());
        }
      }
      needed.addAll(change.sources());
    }
    return problems.size() == before;
  }

  private void require(Change change, Path file, long length) throws IOException {
    Long size = sizes.get(file);
    if (size == null) {
      Stat stat = Metadata.BASIC.stat(file);
      size = stat == null ? -1 : stat.size();
      sizes.put(file, size);
    }
    if (size < length) {
      String found = size < 0 ? "is missing" : "has " + size + " bytes, not " + length;
      problems.add(file + ", which holds the content of \"" + change.name() + "\", " + found);
    }
  }

  private boolean isThere(Path file) throws IOException {
    boolean there = Disk.exists(file);
    if (!there) {
      problems.add(file + " is missing");
    }
    return there;
  }
}
