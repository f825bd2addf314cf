package io.txfiles.bench;

/** The project's targets, as ratios of medians from one run. */
final class Targets {
  private final Results results;
  private final StringBuilder table =
      new StringBuilder("| what | target | measured | |\n|---|--:|--:|---|\n");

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
      atLeast(replace, Peers.RENAME, Peers.COMMONS, threads == 1 ? 1.5 : 3);
      atLeast(replace, Peers.RENAME, Peers.XADISK, 10);
      atLeast(replace, Peers.IN_PLACE, Peers.SQLITE, threads == 1 ? 1 : 3);
    }
    for (int threads : new int[] {1, 16}) {
      atLeast(Commits.name(false, threads), Peers.RENAME, Peers.XADISK, 1);
      atLeast(Commits.name(false, threads), Peers.RENAME, Peers.TEMP_FILE, 1);
    }
    atLeast(Commits.APPEND, Peers.RENAME, Peers.BARE_LOG, 0.7);
    atLeast(Bulk.LARGE, Peers.RENAME, Bulk.PLAIN, 0.85);
    atMost(Reads.READ, Reads.OWN, Reads.PLAIN, 1.5);
    atLeast(Locks.name(1), Peers.RENAME, Locks.COMMONS, 3);
    double scaling =
        results.median(Locks.name(2), Peers.RENAME) / results.median(Locks.name(1), Peers.RENAME);
    row("three locks and release-all: 2 threads ÷ 1 thread", "≥ 1.00", scaling, scaling >= 1);
    atMost(Bulk.MANY, Bulk.MORE, Bulk.FEWER, 12);
    for (String others : new String[] {Bulk.EMPTY, Bulk.CROWDED}) {
      double seconds = results.median(Bulk.REOPEN, others);
      row(Bulk.REOPEN + ", " + others + ", in seconds", "< 2.00", seconds, seconds < 2);
    }
    atMost(Reads.EDIT, Reads.LONG_LIST, Reads.SHORT_LIST, 2);
    atMost(Reads.UPDATE, Reads.LONG_LIST, Reads.SHORT_LIST, 2);
  }

  private void atLeast(String workload, String ours, String peer, double target) {
    double ratio = results.median(workload, ours) / results.median(workload, peer);
    row(
        workload + ": " + ours + " ÷ " + peer,
        "≥ " + Results.number(target),
        ratio,
        ratio >= target);
  }

  private void atMost(String workload, String ours, String peer, double target) {
    double ratio = results.median(workload, ours) / results.median(workload, peer);
    row(
        workload + ": " + ours + " ÷ " + peer,
        "≤ " + Results.number(target),
        ratio,
        ratio <= target);
  }

  private void row(String what, String target, double measured, boolean met) {
    if (!Double.isNaN(measured)) {
      table
          .append("| ")
          .append(
              String.join(
                  " | ", what, target, Results.number(measured), met ? "met" : "**missed**"))
          .append(" |\n");
    }
  }
}
