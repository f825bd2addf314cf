package io.txfiles.bench;

import static io.txfiles.bench.Bench.check;
import static io.txfiles.bench.Bench.report;

import io.txfiles.ChildJvm;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SmallStores;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.file.PathUtils;

/** Large files, large transactions and large recoveries. */
final class Bulk {
  static final String LARGE = "write a 1 GiB file, 64 MiB heap";
  static final String PLAIN = "plain write and sync";
  static final String MANY = "one transaction, 128 MiB heap";
  static final String FEWER = "10,000 files";
  static final String MORE = "100,000 files";
  static final String REOPEN = "open after a kill with a full log";
  static final String EMPTY = "no other files";
  static final String CROWDED = "100,000 other files";
  static final String LIMITS = "commit, kill and recover, 128 MiB heap, 256 descriptors";
  static final String SECONDS = "s";
  private static final int MIB = 1 << 20;

  private Bulk() {}

  /**
   * At this size a write's speed depends on the memory and the blocks that the last one freed. So
   * each measured write follows one of its own kind.
   */
  static void largeFile(Bench bench) throws Exception {
    for (int round = 1; round <= bench.rounds(); round++) {
      for (int measured : new int[] {0, round}) {
        bench.inFolder(folder -> writeLargeInStore(folder, measured));
      }
      for (int measured : new int[] {0, round}) {
        bench.inFolder(folder -> writeLargePlainly(folder, measured));
      }
    }
  }

  private static void writeLargeInStore(Path folder, int round) throws IOException {
    Store store = DirectoryStore.open(folder);
    long start = System.nanoTime();
    try (store) {
      store.run(tx -> fill(tx.newOutputStream("large"), 1024));
    }
    report(round, LARGE, Peers.RENAME, "MiB/s", 1024 / Bench.secondsSince(start));
    verify(folder.resolve("large"), 1024);
  }

  private static void writeLargePlainly(Path folder, int round) throws IOException {
    long start = System.nanoTime();
    fill(Files.newOutputStream(folder.resolve("large")), 1024);
    Peers.force(folder.resolve("large"));
    Peers.force(folder);
    report(round, LARGE, PLAIN, "MiB/s", 1024 / Bench.secondsSince(start));
    verify(folder.resolve("large"), 1024);
  }

  static void manyFiles(Bench bench) throws Exception {
    for (int i = 0; i <= Math.min(3, bench.rounds()); i++) {
      int round = i;
      for (int count : round == 0 ? new int[] {10_000} : new int[] {10_000, 100_000}) {
        bench.round(
            round,
            folder -> {
              Store store = DirectoryStore.open(folder);
              long start = System.nanoTime();
              try (store) {
                store.run(tx -> writeMany(tx, count));
              }
              report(
                  round, MANY, count == 10_000 ? FEWER : MORE, SECONDS, Bench.secondsSince(start));
              verifyMany(folder, count);
            });
      }
    }
  }

  static void reopen(Bench bench) throws Exception {
    for (String others : new String[] {EMPTY, CROWDED}) {
      bench.inFolder(
          folder -> {
            for (int i = 0; others.equals(CROWDED) && i < 100_000; i++) {
              Files.createFile(
                  Files.createDirectories(folder.resolve("other/" + i / 1000)).resolve("" + i));
            }
            for (int round = 1; round <= Math.min(3, bench.rounds()); round++) {
              int commits = FullLog.leave(folder, round);
              Bench.settle();
              var options = List.of("-Xmx128m", "-XX:TieredStopAtLevel=4");
              try (var child =
                  ChildJvm.start(ChildJvm.command(options, FullLog.class, folder), Map.of())) {
                report(round, REOPEN, others, SECONDS, Double.parseDouble(child.awaitSuccess()));
              }
              FullLog.verify(folder, round, commits);
            }
          });
    }
  }

  static void limits(Bench bench) throws Exception {
    bench.inFolder(
        folder -> {
          commitKillAndRecover(
              folder, "a 3 GiB file", tx -> fill(tx.newOutputStream("files/large"), 3072));
          verify(folder.resolve("files/large"), 3072);
        });
    bench.inFolder(
        folder -> {
          commitKillAndRecover(folder, MORE, tx -> writeMany(tx, 100_000));
          verifyMany(folder, 100_000);
        });
  }

  private static void commitKillAndRecover(
      Path folder, String name, Store.Work<RuntimeException> work) throws IOException {
    long start = System.nanoTime();
    Store store = SmallStores.withoutCheckpoints(folder).open();
    store.run(work);
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    // As if none of the publishing had reached the disk.
    PathUtils.deleteDirectory(folder.resolve("files"));
    DirectoryStore.open(folder).close();
    report(1, LIMITS, name, SECONDS, Bench.secondsSince(start));
  }

  private static void writeMany(Transaction tx, int count) throws IOException {
    for (int i = 0; i < count; i++) {
      tx.write(nameOf(i), Commits.content(i, 1024));
    }
  }

  private static void verifyMany(Path folder, int count) throws IOException {
    for (int i = 0; i < count; i++) {
      check(
          Arrays.equals(Files.readAllBytes(folder.resolve(nameOf(i))), Commits.content(i, 1024)),
          nameOf(i));
    }
  }

  private static String nameOf(int number) {
    return "files/" + number / 1000 + "/record-" + number + ".json";
  }

  private static void fill(OutputStream out, int mebibytes) throws IOException {
    try (out) {
      for (int i = 0; i < 4 * mebibytes; i++) {
        out.write(Commits.content(i, MIB / 4));
      }
    }
  }

  private static void verify(Path file, int mebibytes) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] block = new byte[MIB / 4];
      for (int i = 0; i < 4 * mebibytes; i++) {
        in.readNBytes(block, 0, block.length);
        check(Arrays.equals(block, Commits.content(i, block.length)), "block " + i + " is wrong");
      }
      check(in.read() < 0, "the file is too long");
    }
  }
}
