package io.txfiles.directory.tree;

import static io.txfiles.internal.Calls.asSupplier;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import io.txfiles.internal.Watchers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;

/**
 * Makes a commit appear all at once to readers that hold no locks.
 *
 * <p>A look at a name and the entry of a commit that touches it exclude each other, as do two such
 * commits, in the order of their arrival. Nobody waits for a lock, or for the log, while inside.
 */
public final class Gate {
  private enum Purpose {
    LOOK,
    LIST,
    CHANGE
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

  private final Watchers watchers = new Watchers();

  @GuardedBy("this")
  private final List<Visit> visits = new ArrayList<>();

  public <T> T look(String key, IOSupplier<T> reader) throws IOException {
    return pass(new Visit(Purpose.LOOK, key), reader);
  }

  public <T> T list(String key, IOSupplier<T> reader) throws IOException {
    return pass(new Visit(Purpose.LIST, key), reader);
  }

  public void change(List<String> keys, IORunnable commit) throws IOException {
    String[] sorted = keys.toArray(String[]::new);
    Arrays.sort(sorted);
    pass(new Visit(Purpose.CHANGE, sorted), asSupplier(commit));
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
    boolean changing = visit.purpose == Purpose.CHANGE;
    for (Visit earlier : visits.subList(0, visits.indexOf(visit))) {
      boolean conflicts =
          earlier.purpose == Purpose.CHANGE
              ? (changing ? overlap(earlier, visit) : touches(earlier, visit))
              : changing && touches(visit, earlier);
      if (conflicts) {
        return true;
      }
    }
    return false;
  }

  private static boolean overlap(Visit one, Visit other) {
    if (one.keys.length > other.keys.length) {
      return overlap(other, one);
    }
    for (String key : one.keys) {
      if (Arrays.binarySearch(other.keys, key) >= 0) {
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
