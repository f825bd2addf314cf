package io.txfiles.directory.crash;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Queue;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Power cuts while commits share frames and checkpoints run beside them. */
class ConcurrentCutTest {
  private static final int WRITERS = 4;
  private static final int COMMITS = Integer.getInteger("txfiles.cuts", 10_000) / 250;

  /** One thread's folder, and every state that it has begun to commit. */
  private static final class Writer {
    final List<NavigableMap<String, Item>> states =
        new CopyOnWriteArrayList<>(List.of(new TreeMap<>()));
    volatile int acknowledged;
  }

  /** A crashed disk, and for each writer the states that it may hold. */
  private record Cut(SimDisk image, List<List<NavigableMap<String, Item>>> allowed, String where) {}

  @ParameterizedTest
  @EnumSource(Publish.class)
  void eachWriterFindsItsLastAcknowledgedCommitOrALaterOne(Publish publish) throws Exception {
    var disk = new SimDisk();
    List<Writer> writers = new ArrayList<>();
    for (int i = 0; i < WRITERS; i++) {
      Files.createDirectories(disk.path("/store/" + i));
      writers.add(new Writer());
    }
    disk.sync();
    Queue<Cut> cuts = new ConcurrentLinkedQueue<>();
    var calls = new AtomicLong();
    ExecutorService threads = Executors.newFixedThreadPool(WRITERS);
    try (DirectoryStore store = SmallStores.threaded(disk.path("/store")).publish(publish).open()) {
      disk.intercept(
          call -> {
            if (call.mutates() && calls.incrementAndGet() % 7 == 0) {
              cuts.add(cut(disk, writers, calls.get(), call));
            }
            if (call.kind() == Call.Kind.FORCE) {
              LockSupport.parkNanos(200_000);
            }
            return Fault.NONE;
          });
      List<Callable<Void>> work = new ArrayList<>();
      for (int i = 0; i < WRITERS; i++) {
        int number = i;
        work.add(() -> write(store, number, writers.get(number)));
      }
      for (Future<Void> done : threads.invokeAll(work)) {
        done.get();
      }
    } finally {
      threads.shutdown();
    }
    assertThat(cuts).hasSizeGreaterThan(COMMITS);
    for (Cut cut : cuts) {
      DirectoryStore.open(cut.image().path("/store")).close();
      for (int i = 0; i < WRITERS; i++) {
        World found = World.of(World.readTree(cut.image().path("/store/" + i)));
        assertThat(cut.allowed().get(i).stream().map(tree -> World.of(tree).differences(found)))
            .as("writer %d after a cut at %s", i, cut.where())
            .anyMatch(List::isEmpty);
      }
    }
  }

  @Test
  void aCheckpointSavesTheRemovalOfAFolderThatItComesTooLateToForce() throws Exception {
    var disk = new SimDisk();
    Files.createDirectories(disk.path("/store/outer/inner"));
    Files.writeString(disk.path("/store/outer/inner/deleted"), "old");
    Files.createDirectories(disk.path("/store/other"));
    disk.sync();
    var checkpointBegan = new CountDownLatch(1);
    var goOn = new Semaphore(0);
    var checkpointEnded = new CountDownLatch(2);
    DirectoryStore store = SmallStores.threaded(disk.path("/store")).open();
    disk.intercept(
        call -> {
          if (call.kind() == Call.Kind.FORCE && call.path().endsWith("0")) {
            checkpointBegan.countDown();
            goOn.acquireUninterruptibly();
          } else if (call.kind() == Call.Kind.FORCE && call.path().endsWith("control")) {
            checkpointEnded.countDown();
          }
          return Fault.NONE;
        });
    store.run(
        tx -> {
          tx.delete("outer/inner/deleted");
          for (int i = 0; i < 12; i++) {
            tx.writeString("other/" + i, "enough names for a checkpoint");
          }
        });
    checkpointBegan.await();
    store.run(tx -> tx.delete("outer/inner"));
    store.run(tx -> tx.createDirectories("outer/inner"));
    goOn.release();
    checkpointEnded.await();
    for (int seed = 0; seed < 40; seed++) {
      SimDisk image = disk.powerCut(seed);
      DirectoryStore.open(image.path("/store")).close();
      assertThat(World.readTree(image.path("/store/outer"))).containsOnlyKeys("inner");
    }
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  private static Void write(DirectoryStore store, int number, Writer writer) throws IOException {
    var random = new Random(Long.getLong("txfiles.seed", 1) * WRITERS + number);
    for (int i = 0; i < COMMITS; i++) {
      try (Transaction tx = store.begin()) {
        writer.states.add(Edits.apply(random, tx, number + "/", writer.states.get(i)));
        tx.commit();
        writer.acknowledged = i + 1;
      }
    }
    return null;
  }

  private static Cut cut(SimDisk disk, List<Writer> writers, long seed, Call call) {
    int[] least = writers.stream().mapToInt(writer -> writer.acknowledged).toArray();
    SimDisk image = disk.powerCut(seed);
    List<List<NavigableMap<String, Item>>> allowed = new ArrayList<>();
    for (int i = 0; i < least.length; i++) {
      List<NavigableMap<String, Item>> states = List.copyOf(writers.get(i).states);
      allowed.add(states.subList(least[i], states.size()));
    }
    return new Cut(image, allowed, call + ", seed " + seed);
  }
}
