package io.txfiles.directory.tree;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import io.txfiles.internal.Watchers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.io.function.IOSupplier;

/**
 * Makes a commit appear all at once to readers that hold no locks.
 *
 * <p>A look at a name and the publishing of a commit that touches it exclude each other, in the
 * order of their arrival. Nobody waits for a lock, or for the log, while inside.
 */
public final class Gate {
  private enum Purpose {
    LOOK,
    LIST,
    PUBLISH
  }

  /** A visit to one key, or for a commit to many, which are sorted. */
  private static final class Visit {
    final Purpose purpose;
    final String[] keys;

    Visit(Purpose purpose, String... keys) {
      this.purpose = purpose;
      this.keys = keys;
    }
  }

  private final boolean publishesAlone;
  private final Watchers watchers = new Watchers();

  @GuardedBy("this")
  private final List<Visit> visits = new ArrayList<>();

  /** Where spellings fold, a commit may remove a folder to respell it, so commits take turns. */
  public Gate(Tree tree) {
    this.publishesAlone = !tree.traits().spelling().isExact();
  }

  public <T> T look(String key, IOSupplier<T> reader) throws IOException {
    return pass(new Visit(Purpose.LOOK, key), reader);
  }

  public <T> T list(String key, IOSupplier<T> reader) throws IOException {
    return pass(new Visit(Purpose.LIST, key), reader);
  }

  public <T> T publish(String[] sortedKeys, IOSupplier<T> publisher) throws IOException {
    return pass(new Visit(Purpose.PUBLISH, sortedKeys), publisher);
  }

  private <T> T pass(Visit visit, IOSupplier<T> work) throws IOException {
    try {
      enter(visit);
      return work.get();
    } finally {
      leave(visit);
    }
  }

  private void enter(Visit visit) {
    synchronized (this) {
      visits.add(visit);
      if (!isBehindConflict(visit)) {
        return;
      }
    }
    watchers.await(Deadline.never(), () -> !isBehindConflict(visit));
  }

  private void leave(Visit visit) {
    synchronized (this) {
      visits.remove(visit);
    }
    watchers.wake();
  }

  private synchronized boolean isBehindConflict(Visit visit) {
    boolean publishing = visit.purpose == Purpose.PUBLISH;
    for (Visit earlier : visits.subList(0, visits.indexOf(visit))) {
      boolean conflicts =
          earlier.purpose == Purpose.PUBLISH
              ? (publishing ? publishesAlone : touches(earlier, visit))
              : publishing && touches(visit, earlier);
      if (conflicts) {
        return true;
      }
    }
    return false;
  }

  private static boolean touches(Visit commit, Visit reader) {
    String key = reader.keys[0];
    for (String each = key; !each.isEmpty(); each = Names.parent(each)) {
      if (Arrays.binarySearch(commit.keys, each) >= 0) {
        return true;
      }
    }
    if (reader.purpose == Purpose.LOOK) {
      return false;
    }
    int next = -Arrays.binarySearch(commit.keys, Names.child(key, "")) - 1;
    return next < commit.keys.length && Names.isBeneath(commit.keys[next], key);
  }
}
