package io.txfiles.bench;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import com.sun.management.UnixOperatingSystemMXBean;
import io.txfiles.Isolation;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.DirectoryStore;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Mixed load for minutes, to show that nothing grows. */
final class Soak {
  private static final int THREADS = 8;
  private static final int PARTS = 5;

  private Soak() {}

  static void run(Bench bench, double minutes) throws Exception {
    bench.inFolder(
        folder -> {
          ExecutorService pool = Executors.newFixedThreadPool(THREADS);
          try (DirectoryStore store = DirectoryStore.open(folder)) {
            long end = System.nanoTime() + (long) (minutes * 60e9);
            List<Future<?>> workers = new ArrayList<>();
            for (int i = 0; i < THREADS; i++) {
              var random = new Random(i);
              workers.add(
                  pool.submit(
                      () -> {
                        while (System.nanoTime() < end) {
                          step(store, random);
                        }
                        return null;
                      }));
            }
            for (int part = 1; part <= PARTS; part++) {
              watch(store, "fifth " + part, minutes, minutes * 60 / PARTS);
            }
            for (Future<?> worker : workers) {
              worker.get();
            }
          } finally {
            pool.shutdown();
          }
          Bench.check(DirectoryStore.check(folder).problems().isEmpty(), "the store is damaged");
        });
  }

  private static void watch(DirectoryStore store, String part, double minutes, double seconds)
      throws InterruptedException {
    var system = (UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    long commits = store.monitor().getCommitCount();
    long start = System.nanoTime();
    long log = 0;
    long descriptors = 0;
    while (Bench.secondsSince(start) < seconds) {
      log = Math.max(log, store.monitor().getLogBytes());
      descriptors = Math.max(descriptors, system.getOpenFileDescriptorCount());
      Thread.sleep(100);
    }

    String name = String.format("mixed load for %.0f minutes: ", minutes);

    Bench.report(
        1,
        name + "rate",
        part,
        "transactions/s",
        (store.monitor().getCommitCount() - commits) / seconds);
    reportGrowth(name, part, log);
    Bench.report(1, name + "most descriptors", part, "open", (double) descriptors);
  }

  static void reportGrowth(String name, String part, long log) {
    System.gc();
    long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    Bench.report(1, name + "largest log", part, "MiB", log / 1048576.0);
    Bench.report(1, name + "heap after GC", part, "MiB", heap / 1048576.0);
  }

  private static void step(DirectoryStore store, Random random) throws IOException {
    String name = "folder-" + random.nextInt(20) + "/file-" + random.nextInt(100);
    String other = "folder-" + random.nextInt(20) + "/file-" + random.nextInt(100);
    int kind = random.nextInt(100);
    byte[] content = Commits.content(kind, kind == 0 ? 300_000 : 1 + random.nextInt(8000));
    if (kind >= 96) {
      try (Transaction tx = store.begin()) {
        tx.write(name, content);
        tx.prepare();
        if (kind == 96) {
          tx.rollback();
        } else {
          tx.commit();
        }
      }
      return;
    }
    Isolation level = kind % 2 == 0 ? Isolation.SERIALIZABLE : Isolation.REPEATABLE_READ;
    store.run(
        TransactionOptions.defaults().withIsolation(level),
        tx -> {
          if (kind < 30) {
            tx.write(name, content);
            tx.write(other, content);
          } else if (kind < 45) {
            tx.append(name, content);
          } else if (kind < 50) {
            tx.deleteIfExists(name);
          } else if (kind < 52) {
            tx.list("");
          } else if (tx.exists(name) && kind < 60) {
            tx.move(name, other, REPLACE_EXISTING);
          } else if (tx.exists(name)) {
            tx.readAllBytes(name);
          }
        });
  }
}
