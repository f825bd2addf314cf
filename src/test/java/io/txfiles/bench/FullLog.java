package io.txfiles.bench;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import io.txfiles.directory.SmallStores;
import io.txfiles.directory.commit.Tuning;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;

/** Leaves as much to redo as two generations can hold: the most names, and the most bytes. */
final class FullLog {
  private static final int NAMES = (int) (2 * Tuning.HEADROOM * Tuning.DEFAULT.changedNames());
  private static final int COMMITS =
      (int) (2 * Tuning.HEADROOM * Tuning.DEFAULT.logBytes() / (3 * 4096 + 512));

  private FullLog() {}

  /** Returns how many commits are in the log. */
  static int leave(Path folder, int round) throws IOException {
    Store store = SmallStores.withoutCheckpoints(folder).publish(Publish.IN_PLACE).open();
    for (int i = 0; i < COMMITS; i++) {
      int first = 3 * i;
      store.run(
          tx -> {
            for (int n = first; n < first + 3; n++) {
              tx.write("file-" + n % NAMES, Commits.content(round + n, 4096));
            }
          });
    }
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    return COMMITS;
  }

  /** Opens the store in a JVM that has just started, as after a real kill, and prints the time. */
  public static void main(String[] args) throws IOException {
    long start = System.nanoTime();
    try (DirectoryStore store = DirectoryStore.open(Path.of(args[0]))) {
      System.out.println(Bench.secondsSince(start));
      Bench.check(store.lastRecovery().redone() == COMMITS, "not every commit was redone");
    }
  }

  static void verify(Path folder, int round, int commits) throws IOException {
    for (int n = Math.max(0, 3 * commits - NAMES); n < 3 * commits; n++) {
      byte[] found = Files.readAllBytes(folder.resolve("file-" + n % NAMES));
      Bench.check(
          Arrays.equals(found, Commits.content(round + n, 4096)), "file " + n + " is wrong");
    }
  }
}
