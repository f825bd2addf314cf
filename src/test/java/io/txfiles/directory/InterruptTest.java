package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class InterruptTest {
  private static final int COMMITS = 150;

  @Test
  void interruptingOneCommitterHarmsNeitherItNorTheOthers(@TempDir Path dir) throws Exception {
    interruptAtRandom(dir);
  }

  @Test
  void thatHoldsWhereEveryChannelIsInterruptible() throws Exception {
    interruptAtRandom(new SimDisk().path("/store"));
  }

  @Test
  void aThreadWhoseFlagIsSetOpensCommitsAndClosesAndKeepsTheFlag(@TempDir Path dir)
      throws Exception {
    DirectoryStore.open(dir).close();
    Thread.currentThread().interrupt();
    try (Store store = DirectoryStore.open(dir)) {
      store.run(tx -> tx.write("large", new byte[100_000]));
      assertThat(store.<byte[], IOException>call(tx -> tx.readAllBytes("large"))).hasSize(100_000);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
    assertThat(DirectoryStore.check(dir).commitsToRedo()).isZero();
  }

  private static void interruptAtRandom(Path dir) throws Exception {
    try (Store store = SmallStores.threaded(dir).open()) {
      List<FutureTask<Integer>> tasks = new ArrayList<>();
      List<Thread> threads = new ArrayList<>();
      for (int i = 0; i < 4; i++) {
        String folder = "writer-" + i;
        store.run(tx -> tx.createDirectories(folder));
        tasks.add(new FutureTask<>(() -> commit(store, folder)));
        threads.add(new Thread(tasks.get(i)));
      }
      threads.forEach(Thread::start);
      var random = new Random(1);
      while (!tasks.get(0).isDone()) {
        threads.get(0).interrupt();
        LockSupport.parkNanos(random.nextInt(300_000));
      }
      assertThat(tasks.get(0).get()).as("interrupts that the victim saw").isPositive();
      for (int i = 1; i < 4; i++) {
        assertThat(tasks.get(i).get()).isZero();
      }
      assertThat(store.status().isAvailable()).isTrue();
    }
    for (int i = 0; i < 4; i++) {
      assertThat(Files.size(dir.resolve("writer-" + i + "/journal"))).isEqualTo(COMMITS);
      assertThat(Files.readString(dir.resolve("writer-" + i + "/count"))).isEqualTo("" + COMMITS);
    }
  }

  private static int commit(Store store, String folder) throws IOException {
    int interrupts = 0;
    for (int i = 1; i <= COMMITS; i++) {
      int count = i;
      store.run(
          tx -> {
            tx.writeString(folder + "/count", "" + count);
            tx.append(folder + "/journal", new byte[1]);
            tx.write(folder + "/sized", new byte[count % 10 == 0 ? 100_000 : 100]);
          });
      interrupts += Thread.interrupted() ? 1 : 0;
    }
    return interrupts;
  }
}
