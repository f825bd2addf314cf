package io.txfiles.bench;

import java.nio.file.Path;
import java.util.List;

/** The parts of the benchmark. Each runs in a JVM of its own, with its own heap. */
enum Workload {
  // First, while the image of a loop device is still in the cache.
  LARGE("64m"),
  REPLACE("512m"),
  CREATE("512m"),
  APPEND("512m"),
  SNAPSHOT("128m"),
  CROWD("512m"),
  READ("512m"),
  LOCKS("512m"),
  MANY("128m"),
  REOPEN("128m"),
  WORKLIST("512m"),
  LIMITS("128m"),
  SOAK("128m");

  final String heap;

  Workload(String heap) {
    this.heap = heap;
  }

  /** Takes the workload, the folder, rounds, seconds, minutes of mixed load, and peers. */
  public static void main(String[] args) throws Exception {
    List<String> peers = List.of(args).subList(5, args.length);
    var bench =
        new Bench(Path.of(args[1]), Integer.parseInt(args[2]), Double.parseDouble(args[3]), peers);
    try {
      switch (valueOf(args[0])) {
        case REPLACE ->
            Commits.threeFiles(
                bench,
                true,
                List.of(
                    Peers.RENAME,
                    Peers.BASELINE,
                    Peers.IN_PLACE,
                    Peers.BASELINE_IN_PLACE,
                    Peers.DEFERRED,
                    Peers.POSTGRES,
                    Peers.COMMONS,
                    Peers.XADISK,
                    Peers.SQLITE,
                    Peers.TEMP_FILE,
                    Peers.CAREFUL,
                    Peers.CAREFUL_IN_PLACE,
                    Peers.FLOOR,
                    Peers.BARE_LOG));
        case CREATE ->
            Commits.threeFiles(bench, false, List.of(Peers.RENAME, Peers.XADISK, Peers.TEMP_FILE));
        case APPEND -> Commits.append(bench);
        case SNAPSHOT -> BesideSnapshot.run(bench);
        case CROWD -> Crowd.run(bench);
        case LARGE -> Bulk.largeFile(bench);
        case READ -> Reads.files(bench);
        case LOCKS -> Locks.run(bench);
        case MANY -> Bulk.manyFiles(bench);
        case REOPEN -> Bulk.reopen(bench);
        case WORKLIST -> Reads.worklists(bench);
        case LIMITS -> Bulk.limits(bench);
        case SOAK -> Soak.run(bench, Double.parseDouble(args[4]));
      }
    } finally {
      Peers.stopServer();
    }
  }
}
