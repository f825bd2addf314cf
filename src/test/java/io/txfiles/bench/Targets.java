package io.txfiles.bench;

import io.txfiles.bench.Results.Row;
import io.txfiles.directory.Publish;
import java.util.Optional;
import java.util.function.DoublePredicate;

/** The project's targets, and the ratios that show what bounds them, all from one run. */
final class Targets {
  private record Goal(String text, DoublePredicate isMet) {}

  private static final Goal NONE = new Goal("", ratio -> true);

  private final Results results;
  private final StringBuilder table =
      new StringBuilder("| what | target | median | range | |\n|---|--:|--:|--:|---|\n");

  private Targets(Results results) {
    this.results = results;
  }

  static String table(Results results) {
    var targets = new Targets(results);
    targets.list();
    return targets.table.toString();
  }

  private void list() {
    for (int threads : new int[] {1, 16}) {
      String replace = Commits.name(true, threads);
      ratio(replace, Peers.RENAME, Peers.COMMONS, atLeast(threads == 1 ? 1.5 : 3));
      ratio(replace, Peers.RENAME, Peers.XADISK, atLeast(10));
      ratio(replace, Peers.IN_PLACE, Peers.SQLITE, atLeast(threads == 1 ? 1 : 3));
      ratio(replace, Peers.DEFERRED, Peers.SQLITE, NONE);
      ratio(replace, Peers.RENAME, Peers.BASELINE, NONE);
      ratio(replace, Peers.IN_PLACE, Peers.BASELINE_IN_PLACE, NONE);
      ratio(replace, Peers.CAREFUL, Peers.COMMONS, NONE);
      ratio(replace, Peers.CAREFUL, Peers.XADISK, NONE);
      ratio(replace, Peers.CAREFUL_IN_PLACE, Peers.SQLITE, NONE);
      ratio(replace, Peers.RENAME, Peers.CAREFUL, NONE);
      ratio(replace, Peers.IN_PLACE, Peers.CAREFUL_IN_PLACE, NONE);
    }
    for (int threads : new int[] {1, 16}) {
      ratio(Commits.name(false, threads), Peers.RENAME, Peers.XADISK, atLeast(1));
      ratio(Commits.name(false, threads), Peers.RENAME, Peers.TEMP_FILE, atLeast(1));
    }
    ratio(Commits.APPEND, Peers.RENAME, Peers.BARE_LOG, atLeast(0.7));
    ratio(Commits.APPEND, Peers.CAREFUL, Peers.BARE_LOG, NONE);
    ratio(Commits.APPEND, Peers.RENAME, Peers.CAREFUL, NONE);
    ratio(Commits.APPEND, Peers.RENAME, Peers.BASELINE, NONE);
    ratio(Commits.APPEND, Peers.DEFERRED, Peers.BARE_LOG, NONE);
    for (Publish publish : Publish.values()) {
      ratio(BesideSnapshot.name(publish), BesideSnapshot.OPEN, BesideSnapshot.NONE, atLeast(0.8));
    }
    ratio(Bulk.LARGE, Peers.RENAME, Bulk.PLAIN, atLeast(0.85));
    ratio(Reads.READ, Reads.OWN, Reads.PLAIN, atMost(1.5));
    ratio(Locks.name(1), Peers.RENAME, Locks.COMMONS, atLeast(3));
    row(
        "three locks and release-all: 2 threads ÷ 1 thread",
        results.ratio(Locks.name(2), Peers.RENAME, Locks.name(1), Peers.RENAME),
        atLeast(1));
    ratio(Crowd.NAME, Crowd.MORE, Crowd.FEWER, atMost(12));
    ratio(Bulk.MANY, Bulk.MORE, Bulk.FEWER, atMost(12));
    for (String others : new String[] {Bulk.EMPTY, Bulk.CROWDED}) {
      row(
          Bulk.REOPEN + ", " + others + ", in seconds",
          Optional.ofNullable(results.rows(Bulk.REOPEN).get(others)),
          atMost(2));
    }
    ratio(Reads.EDIT, Reads.LONG_LIST, Reads.SHORT_LIST, atMost(2));
    ratio(Reads.UPDATE, Reads.LONG_LIST, Reads.SHORT_LIST, atMost(2));
  }

  private static Goal atLeast(double target) {
    return new Goal("≥ " + Results.number(target), ratio -> ratio >= target);
  }

  private static Goal atMost(double target) {
    return new Goal("≤ " + Results.number(target), ratio -> ratio <= target);
  }

  private void ratio(String workload, String peer, String by, Goal goal) {
    row(workload + ": " + peer + " ÷ " + by, results.ratio(workload, peer, workload, by), goal);
  }

  private void row(String what, Optional<Row> measured, Goal goal) {
    measured.ifPresent(
        row -> {
          String verdict =
              goal.equals(NONE) ? "" : goal.isMet().test(row.median()) ? "met" : "**missed**";
          String cells =
              String.join(
                  " | ", what, goal.text(), Results.number(row.median()), row.range(), verdict);
          table.append("| ").append(cells).append(" |\n");
        });
  }
}
