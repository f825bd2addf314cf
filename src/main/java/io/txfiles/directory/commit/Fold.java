package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.tree.History;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.tree.Tree;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;

/**
 * The last state of each name in the log. Replaying the entries one by one would pass through old
 * states, and a file's inode may have moved on to another name since.
 */
final class Fold implements History {
  private static final class Last {
    Change change;
    long stamp;

    /** The states that its commits found, and the times that they left. */
    final Set<Long> found = new HashSet<>();

    final Set<Long> stamps = new HashSet<>();

    Last(Change change) {
      this.change = change;
    }
  }

  private final Tree tree;
  private final Map<String, Last> byKey = new TreeMap<>();

  Fold(Tree tree) {
    this.tree = tree;
  }

  void add(Change change, long stamp) {
    String key = tree.key(change.name());
    Last last = byKey.get(key);
    if (last == null) {
      last = new Last(change);
      byKey.put(key, last);
    } else {
      boolean continues = change.action() == Action.PATCH && last.change.action().makesFile();
      last.change = continues ? join(last.change, change) : change;
    }
    last.stamp = stamp;
    last.stamps.add(stamp);
    if (change.base() != null) {
      last.found.add(change.base().state());
    }
  }

  List<Step> steps() {
    return byKey.values().stream().map(last -> Step.of(last.change)).toList();
  }

  @Override
  public long stampOf(Change change) {
    return lastOf(change).stamp;
  }

  @Override
  public boolean accountsFor(Change change, Stat file) {
    Last last = lastOf(change);
    return change.base() == null
        || last.found.contains(Base.of(file).state())
        || last.stamps.contains(file.modified());
  }

  private Last lastOf(Change change) {
    return Objects.requireNonNull(byKey.get(tree.key(change.name())));
  }

  private static Change join(Change first, Change patch) {
    // Only the first patch copies the list, so a long run of appends stays linear.
    List<Change.Write> writes =
        first.writes() instanceof ArrayList<Change.Write> own
            ? own
            : new ArrayList<>(first.writes());
    // A change of mode alone does not say where its file ends.
    boolean unplaced = first.action() == Action.PATCH && writes.isEmpty();
    writes.addAll(patch.writes());
    Base base = unplaced ? patch.base() : first.base();
    return new Change(first.name(), first.action(), first.staged(), writes, patch.access(), base);
  }
}
