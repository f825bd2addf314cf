package io.txfiles.bench;

import java.io.IOException;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.apache.commons.io.file.PathUtils;

/**
 * The setting of one workload, in its own JVM. It reports each measurement as a line of output.
 *
 * @param peers if not empty, only these are run
 */
record Bench(Path dir, int rounds, double seconds, List<String> peers) {
  static final String RESULT = "result\t";

  private static final int MOST_WARM_UPS = 20;
  private static final double QUIET_JIT = 0.05;

  /** A measurement that is made in an empty folder. */
  interface Trial {
    void run(Path folder) throws Exception;
  }

  boolean includes(String peer) {
    return (peers.isEmpty() || peers.contains(peer))
        && (Baseline.isGiven() || !peer.startsWith(Peers.BASELINE));
  }

  /**
   * Runs a trial as one round. Round 0 repeats it until the JIT has nearly nothing left to compile,
   * as the compiler would take one of two cores from the measured rounds.
   */
  void round(int round, Trial trial) throws Exception {
    CompilationMXBean jit = ManagementFactory.getCompilationMXBean();
    for (int i = 0; i < (round == 0 ? MOST_WARM_UPS : 1); i++) {
      long before = jit.getTotalCompilationTime();
      inFolder(trial);
      if (jit.getTotalCompilationTime() - before < QUIET_JIT * seconds * 1000) {
        return;
      }
    }
  }

  /** Runs a trial, with the disk at rest before it, and removes what it leaves. */
  void inFolder(Trial trial) throws Exception {
    Path folder = Files.createTempDirectory(dir, "bench");
    try {
      settle();
      trial.run(folder);
    } finally {
      PathUtils.deleteDirectory(folder);
    }
  }

  /** Writes out what earlier work left in the cache, so that the next does not pay for it. */
  static void settle() throws IOException, InterruptedException {
    check(new ProcessBuilder("sync").inheritIO().start().waitFor() == 0, "sync failed");
  }

  /** Reports a value. Round 0 warms the JIT up, and is dropped. */
  static void report(int round, String workload, String peer, String unit, double value) {
    if (round > 0) {
      System.out.printf(Locale.ROOT, "%s%s\t%s\t%s\t%f%n", RESULT, workload, peer, unit, value);
    }
  }

  static void check(boolean holds, String otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise);
    }
  }

  static double secondsSince(long start) {
    return (System.nanoTime() - start) / 1e9;
  }
}
