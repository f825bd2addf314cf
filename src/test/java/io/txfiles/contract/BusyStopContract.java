package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.LockMode;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.lease.Lease;
import io.txfiles.lease.Leases;
import io.txfiles.worklist.WorkItem;
import io.txfiles.worklist.Worklist;
import io.txfiles.worklist.WorklistMirror;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.apache.commons.io.function.IORunnable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Stops a store at random moments, amid callbacks, lists, leases and prepared transactions. {@code
 * -Dtxfiles.seeds=N} sets how often in each mode.
 */
abstract class BusyStopContract extends ContractPart {
  private static final int SEEDS = Integer.getInteger("txfiles.seeds", 3);
  private static final int WORKERS = 4;

  /** The orders whose commit has been asked for, has returned, and has been mailed. */
  private final Set<String> tried = ConcurrentHashMap.newKeySet();

  private final Set<String> acknowledged = ConcurrentHashMap.newKeySet();
  private final Set<String> mailed = ConcurrentHashMap.newKeySet();

  /** The calls of {@code run} that had begun, and then failed. */
  private final Set<String> cutShort = ConcurrentHashMap.newKeySet();

  BusyStopContract(StoreContract suite) {
    super(suite);
  }

  @ParameterizedTest
  @EnumSource(ShutdownMode.class)
  void aBusyStoreStopsWithEachOrderWholeOrAbsent(ShutdownMode mode) throws Exception {
    store.run(tx -> Worklist.at(store, "list").create(tx));
    for (int seed = 1; seed <= SEEDS; seed++) {
      var random = new Random(seed);
      Store running = store;
      String round = seed + "-";
      int enough = acknowledged.size() + 1 + random.nextInt(12);
      long[] seeds = random.longs(WORKERS).toArray();
      var workers =
          Background.run(
              () ->
                  Background.together(
                      WORKERS, i -> () -> work(running, round + i, new Random(seeds[i]))));
      Background.until("orders flow", () -> acknowledged.size() >= enough || workers.isDone());

      assertThat(running.stop(mode, LONG)).as("stopped in time with seed %d", seed).isTrue();
      Set<String> mailedByTheStop = Set.copyOf(mailed);
      workers.get();

      store = fixture.open(LONG);
      for (Transaction tx : store.prepared()) {
        tx.commit();
      }
      Set<String> orders = checkWhole();
      assertThat(orders)
          .as("with seed %d", seed)
          .containsAll(acknowledged)
          .containsAll(mailed)
          .isSubsetOf(tried);
      if (mode == ShutdownMode.NORMAL) {
        assertThat(cutShort).as("cut short with seed %d", seed).isEmpty();
        assertThat(orders).filteredOn(order -> order.endsWith("run")).isSubsetOf(mailedByTheStop);
      }
    }
  }

  /** Returns the orders, having checked that the files, the list and the counter agree. */
  private Set<String> checkWhole() throws IOException {
    var mirror = new WorklistMirror();
    mirror.apply(Worklist.at(store, "list").updateSince(mirror.revision()));
    return store.call(
        tx -> {
          List<String> orders = tx.exists("orders") ? tx.list("orders") : List.of();
          List<String> runs = orders.stream().filter(order -> order.endsWith("run")).toList();
          assertThat(mirror.items()).map(WorkItem::id).containsExactlyInAnyOrderElementsOf(runs);
          assertThat(counter(tx)).isEqualTo(runs.size());
          for (String order : orders) {
            assertThat(tx.readString("copies/" + order))
                .isEqualTo(tx.readString("orders/" + order));
          }
          return Set.copyOf(orders);
        });
  }

  private void work(Store running, String worker, Random random) throws IOException {
    Leases leases = Leases.at(running, "leases");
    Worklist list = Worklist.at(running, "list");
    try {
      for (int n = 0; ; n++) {
        if (random.nextInt(3) == 0) {
          prepareAndCommit(running, worker + "-" + n + "-xa");
        } else {
          Lease lease = leases.acquire(worker, worker, "", Duration.ofHours(1)).lease();
          run(
              running,
              worker + "-" + n + "-run",
              list,
              () -> leases.renew(lease, Duration.ofHours(1)));
        }
      }
    } catch (StoreException e) {
      assertThat(running.status().isAvailable()).as("available after %s", e).isFalse();
    }
  }

  private void run(Store running, String order, Worklist list, IORunnable renew)
      throws IOException {
    try {
      running.run(
          tx -> {
            tried.add(order);
            renew.run();
            // One at a time, as a deadlock on a server takes long to find.
            tx.lock("counter", LockMode.PESSIMISTIC_WRITE);
            tx.writeString("counter", "" + (counter(tx) + 1));
            write(tx, order);
            list.add(tx, WorkItem.of(order, order, 1));
            tx.afterCommit(
                () -> {
                  LockSupport.parkNanos(2_000_000);
                  mailed.add(order);
                });
          });
      acknowledged.add(order);
    } catch (IOException e) {
      if (tried.contains(order)) {
        cutShort.add(order + ": " + e);
      }
      throw e;
    }
  }

  private void prepareAndCommit(Store running, String order) throws IOException {
    try (Transaction tx = running.begin()) {
      tried.add(order);
      write(tx, order);
      tx.prepare();
      // The test commits whatever it finds prepared.
      acknowledged.add(order);
      tx.commit();
    }
  }

  private static void write(Transaction tx, String order) throws IOException {
    tx.writeString("orders/" + order, order);
    tx.copy("orders/" + order, "copies/" + order);
  }

  private static int counter(Transaction tx) throws IOException {
    return tx.exists("counter") ? Integer.parseInt(tx.readString("counter")) : 0;
  }
}
