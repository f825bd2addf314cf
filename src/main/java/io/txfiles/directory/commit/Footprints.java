package io.txfiles.directory.commit;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * What commits have left under each name: all that is in the log, and the latest from before it. By
 * these a commit notices that another program has taken a file whose name it is about to use again.
 */
public final class Footprints {
  private static final int OLD_NAMES = 10_000;

  /** A folder's is that of the last commit to anything beneath it. */
  private record Footprint(Kind kind, long stamp, long generation) {}

  private final Tree tree;

  /** By key, oldest first. */
  @GuardedBy("this")
  private final Map<String, Footprint> byKey = new LinkedHashMap<>();

  Footprints(Tree tree) {
    this.tree = tree;
  }

  synchronized void record(List<Step> steps, long stamp, long generation) {
    var file = new Footprint(Kind.FILE, stamp, generation);
    var link = new Footprint(Kind.LINK, stamp, generation);
    var folder = new Footprint(Kind.FOLDER, stamp, generation);
    for (Step step : steps) {
      Action action = step.change().action();
      String key = tree.key(step.change().name());
      if (action == Action.DELETE) {
        // A folder's stays, for what was taken out of it.
        byKey.computeIfPresent(key, (unused, old) -> old.kind() == Kind.FOLDER ? old : null);
        continue;
      }
      put(key, action == Action.FOLDER ? folder : action == Action.LINK ? link : file);
      do {
        key = Names.parent(key);
      } while (!key.isEmpty() && put(key, folder));
    }
  }

  /**
   * Returns the generation of an earlier commit that a change would hide from recovery, although
   * its transaction has not seen what that commit left.
   *
   * @param found what the transaction found under the name
   */
  synchronized OptionalLong hiddenBy(Change change, @Nullable Stat found) {
    Footprint left = byKey.get(tree.key(change.name()));
    boolean harmless =
        left == null
            || switch (left.kind()) {
              // Recovery could not put a file beneath a name that is no folder.
              case FOLDER -> change.action() == Action.FOLDER || change.action() == Action.DELETE;
              case FILE -> Stat.version(found) == left.stamp();
              default -> found != null && found.kind() == left.kind();
            };
    return left == null || harmless ? OptionalLong.empty() : OptionalLong.of(left.generation());
  }

  /** Drops the oldest of those that are from before a generation. */
  synchronized void trim(long generation) {
    Iterator<Footprint> oldest = byKey.values().iterator();
    while (byKey.size() > OLD_NAMES && oldest.next().generation() < generation) {
      oldest.remove();
    }
  }

  /** Returns whether this is news. Commits of two generations may come in either order. */
  @GuardedBy("this")
  private boolean put(String key, Footprint footprint) {
    Footprint old = byKey.remove(key);
    boolean later = old != null && old.generation() > footprint.generation();
    byKey.put(key, later ? old : footprint);
    return !footprint.equals(old);
  }
}
