package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.LockMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.sim.SimDisk;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Transactions that others bring to an end. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class EndingTest {
  private final SimDisk disk = new SimDisk();

  @Test
  void aTimedOutTransactionsCallbackCanWriteTheFileThatItHeld() throws Exception {
    try (Store store =
        DirectoryStore.builder(disk.path("/store")).lockTimeout(Duration.ofSeconds(30)).open()) {
      Transaction overdue = store.begin();
      overdue.writeString("job", "running");
      var outcome = new CompletableFuture<Optional<Throwable>>();
      overdue.afterCompletion(
          status ->
              outcome.complete(
                  Optional.ofNullable(
                      catchThrowable(() -> store.run(tx -> tx.writeString("job", "failed"))))));
      overdue.setTimeout(Duration.ofMillis(500));
      store.run(tx -> tx.writeString("job", "next"));
      overdue.close();
      assertThat(outcome.get()).isEmpty();
    }
  }

  @Test
  void aRollbackEndsAWaitThatIsJustBeginning() throws Exception {
    ExecutorService pool = Executors.newCachedThreadPool();
    try (Store store = DirectoryStore.open(disk.path("/store"));
        Transaction holder = store.begin()) {
      holder.lock("f", LockMode.PESSIMISTIC_WRITE);
      var random = new Random(1);
      for (int round = 0; round < 2000; round++) {
        Transaction tx = store.begin();
        var started = new AtomicBoolean();
        Future<Throwable> wait =
            pool.submit(
                () -> {
                  started.set(true);
                  return catchThrowable(
                      () -> tx.lock("f", LockMode.PESSIMISTIC_WRITE, Duration.ofDays(1)));
                });
        while (!started.get()) {
          Thread.onSpinWait();
        }
        for (int spin = random.nextInt(60); spin > 0; spin--) {
          Thread.onSpinWait();
        }
        tx.rollback();
        assertThat(wait.get()).isNotNull();
      }
    } finally {
      pool.shutdown();
    }
  }
}
