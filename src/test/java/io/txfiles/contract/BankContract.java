package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ConflictException;
import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionTimeoutException;
import java.io.IOException;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Threads move money between account files, and each balance is what the commits made it. */
abstract class BankContract extends ContractPart {
  private static final int ACCOUNTS = 5;
  private static final int TELLERS = 4;
  private static final int TRANSFERS = 20;
  private static final int OPENING_BALANCE = 1000;
  private static final Duration STALL = Duration.ofMillis(5);

  private final AtomicIntegerArray acknowledged = new AtomicIntegerArray(ACCOUNTS);
  private final AtomicInteger attempts = new AtomicInteger();
  private final AtomicInteger runs = new AtomicInteger();
  private final AtomicInteger timeouts = new AtomicInteger();

  /** Makes every teller read the same accounts before any writes, so that conflicts are certain. */
  private final CountDownLatch allHaveRead = new CountDownLatch(TELLERS);

  private TransactionOptions options;
  private LockMode mode;

  BankContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void serializableTransfersKeepTheTotal() throws Exception {
    runBank(Isolation.SERIALIZABLE, LockMode.NONE);
  }

  @Test
  void optimisticTransfersKeepTheTotal() throws Exception {
    runBank(Isolation.READ_COMMITTED, LockMode.OPTIMISTIC);
  }

  private void runBank(Isolation level, LockMode lockMode) throws Exception {
    options = DEFAULTS.withIsolation(level);
    mode = lockMode;
    given(balances());
    useLockTimeout(Duration.ofSeconds(2));

    Background.together(TELLERS, teller -> () -> work(new Random(teller)));

    assertThat(attempts.get()).as("attempts, some lost in conflicts").isGreaterThan(runs.get());
    assertThat(timeouts.get()).as("timeouts").isPositive();
    assertCommitted(balances());
    restart(ShutdownMode.KILL);
    assertCommitted(balances());
  }

  private String[] balances() {
    return IntStream.range(0, ACCOUNTS)
        .mapToObj(i -> "accounts/" + i + "=" + (OPENING_BALANCE + acknowledged.get(i)))
        .toArray(String[]::new);
  }

  private void work(Random random) throws Exception {
    transfer(0, 1, 1, false);
    for (int done = 0, turn = 1; done < TRANSFERS; turn++) {
      int from = random.nextInt(ACCOUNTS);
      int to = (from + 1 + random.nextInt(ACCOUNTS - 1)) % ACCOUNTS;
      if (transfer(from, to, 1 + random.nextInt(100), turn % 10 == 0)) {
        done++;
      }
      if (turn % 5 == 0) {
        audit();
      }
    }
  }

  private boolean transfer(int from, int to, int amount, boolean stalls) throws Exception {
    runs.incrementAndGet();
    try {
      store.run(
          options,
          tx -> {
            attempts.incrementAndGet();
            int source = read(tx, from);
            int target = read(tx, to);
            allHaveRead.countDown();
            allHaveRead.await();
            tx.writeString("accounts/" + from, String.valueOf(source - amount));
            if (stalls) {
              tx.setTimeout(STALL);
              Background.outlast(STALL);
            }
            tx.writeString("accounts/" + to, String.valueOf(target + amount));
          });
    } catch (TransactionTimeoutException | LockTimeoutException e) {
      timeouts.incrementAndGet();
      return false;
    }
    acknowledged.addAndGet(from, -amount);
    acknowledged.addAndGet(to, amount);
    return true;
  }

  /** An audit that commits has seen one moment. */
  private void audit() throws IOException {
    try (Transaction tx = store.begin(options.withReadOnly(true))) {
      int total = 0;
      for (int i = 0; i < ACCOUNTS; i++) {
        total += read(tx, i);
      }
      tx.commit();
      assertThat(total).isEqualTo(ACCOUNTS * OPENING_BALANCE);
    } catch (ConflictException | LockTimeoutException lost) {
      // It makes no claim, and the next audit comes soon.
    }
  }

  private int read(Transaction tx, int account) throws IOException {
    tx.lock("accounts/" + account, mode);
    return Integer.parseInt(tx.readString("accounts/" + account));
  }
}
