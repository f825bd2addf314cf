package io.txfiles.bench;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;

/** Writers that replace files before, while and after a snapshot stays open for a minute. */
final class BesideSnapshot {
  static final String OPEN = "a snapshot open for a minute";
  static final String NONE = "no snapshot";
  private static final int THREADS = 16;
  private static final int FILES = 1024;
  private static final int SECONDS = 20;

  private BesideSnapshot() {}

  static String name(Publish publish) {
    return "replace 3 files, 16 threads, " + publish;
  }

  static void run(Bench bench) throws Exception {
    for (Publish publish : List.of(Publish.RENAME, Publish.DEFERRED)) {
      bench.inFolder(folder -> run(folder, publish));
    }
  }

  private static void run(Path folder, Publish publish) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(THREADS);
    var running = new AtomicBoolean(true);
    try (DirectoryStore store = DirectoryStore.builder(folder).publish(publish).open()) {
      List<Future<?>> writers = new ArrayList<>();
      for (int i = 0; i < THREADS; i++) {
        int thread = i;
        writers.add(pool.submit(() -> write(store, thread, running)));
      }
      Thread.sleep(1000 * SECONDS / 2);
      double without = watch(store, publish, "before");
      double with = 0;
      try (Transaction snapshot = store.snapshot()) {
        byte[] first = snapshot.readAllBytes("file-0");
        for (int third = 1; third <= 3; third++) {
          with += watch(store, publish, "open, third " + third) / 3;
        }
        Bench.check(
            Arrays.equals(first, snapshot.readAllBytes("file-0")), "the snapshot has changed");
      }
      without = (without + watch(store, publish, "after")) / 2;
      running.set(false);
      for (Future<?> writer : writers) {
        writer.get();
      }
      Bench.report(1, name(publish), OPEN, Commits.RATE, with);
      Bench.report(1, name(publish), NONE, Commits.RATE, without);
    } finally {
      running.set(false);
      pool.shutdown();
    }
  }

  private static Void write(Store store, int thread, AtomicBoolean running) throws IOException {
    var random = new Random(thread);
    int share = FILES / THREADS;
    for (int number = 0; running.get(); number++) {
      byte[] content = Commits.content(number, 4096);
      store.run(
          tx -> {
            for (int i = 0; i < 3; i++) {
              tx.write("file-" + (thread * share + random.nextInt(share)), content);
            }
          });
    }
    return null;
  }

  /** Reports the log and the heap over some seconds, and returns the rate. */
  private static double watch(DirectoryStore store, Publish publish, String part)
      throws InterruptedException {
    long commits = store.monitor().getCommitCount();
    long start = System.nanoTime();
    long log = 0;
    while (Bench.secondsSince(start) < SECONDS) {
      log = Math.max(log, store.monitor().getLogBytes());
      Thread.sleep(100);
    }
    double rate = (store.monitor().getCommitCount() - commits) / Bench.secondsSince(start);
    Soak.reportGrowth("snapshot, " + publish + ": ", part, log);
    return rate;
  }
}
