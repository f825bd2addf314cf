package io.txfiles.directory.commit;

import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.tree.Tree;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/**
 * The last state of each name in the log. Replaying the entries one by one would pass through old
 * states, and a file's inode may have moved on to another name since.
 */
final class Fold {
  private static final class Last {
    Change change;
    long stamp;

    Last(Change change, long stamp) {
      this.change = change;
      this.stamp = stamp;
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
    if (last == null || change.action() != Action.PATCH || !last.change.action().makesFile()) {
      byKey.put(key, new Last(change, stamp));
      return;
    }
    Change base = last.change;
    // Only the first patch copies the list, so a long run of appends stays linear.
    List<Change.Write> writes =
        base.writes() instanceof ArrayList<Change.Write> own ? own : new ArrayList<>(base.writes());
    writes.addAll(change.writes());
    last.change = new Change(base.name(), base.action(), base.staged(), writes, change.access());
    last.stamp = stamp;
  }

  List<Step> steps() {
    return byKey.values().stream().map(last -> Step.of(last.change)).toList();
  }

  List<String> names() {
    return byKey.values().stream().map(last -> last.change.name()).toList();
  }

  long stampOf(Change change) {
    return Objects.requireNonNull(byKey.get(tree.key(change.name()))).stamp;
  }
}
