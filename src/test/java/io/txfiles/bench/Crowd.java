package io.txfiles.bench;

import io.txfiles.directory.DirectoryStore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;

/** Many threads that each read one counter and write it back, once, all at the same moment. */
final class Crowd {
  static final String NAME = "one counter, a run each";
  static final String FEWER = "200 callers";
  static final String MORE = "2,000 callers";

  private Crowd() {}

  static void run(Bench bench) throws Exception {
    for (int i = 0; i <= bench.rounds(); i++) {
      int round = i;
      bench.inFolder(folder -> run(folder, round, FEWER, 200));
      bench.inFolder(folder -> run(folder, round, MORE, 2000));
    }
  }

  private static void run(Path folder, int round, String name, int callers) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(callers);
    try (DirectoryStore store = DirectoryStore.open(folder)) {
      store.run(tx -> tx.writeString("counter", "0"));
      var start = new AtomicLong();
      var ready = new CyclicBarrier(callers, () -> start.set(System.nanoTime()));
      Callable<Boolean> caller =
          () -> {
            ready.await();
            store.run(
                tx ->
                    tx.writeString(
                        "counter", "" + (Integer.parseInt(tx.readString("counter")) + 1)));
            return true;
          };
      for (Future<Boolean> each : pool.invokeAll(Collections.nCopies(callers, caller))) {
        each.get();
      }
      Bench.report(round, NAME, name, "s", Bench.secondsSince(start.get()));
      Bench.report(
          round, NAME + ", deadlocks", name, "in all", (double) store.monitor().getDeadlockCount());
      Bench.check(
          store.<String, IOException>call(tx -> tx.readString("counter")).equals("" + callers),
          "an update is lost");
    } finally {
      pool.shutdown();
    }
  }
}
