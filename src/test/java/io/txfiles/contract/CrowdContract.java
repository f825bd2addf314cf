package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.function.IOBiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Many callers of {@code run} that all want the same name. */
abstract class CrowdContract extends ContractPart {
  CrowdContract(StoreContract suite) {
    super(suite);
  }

  /** A server has few connections, and each deadlock there takes a while to find. */
  private int callers() {
    return fixture.has(StoreFixture.Trait.SINGLE_OWNER) ? 400 : 16;
  }

  /** Has all callers read before any writes, which is the worst case. */
  private void assertAllGetThrough(
      Isolation level,
      Store.Query<Integer, RuntimeException> read,
      IOBiConsumer<Transaction, Integer> write)
      throws Exception {
    var allHaveRead = new CountDownLatch(callers());
    var attempts = new AtomicInteger();
    Background.together(
        callers(),
        i ->
            () ->
                store.run(
                    level,
                    tx -> {
                      attempts.incrementAndGet();
                      int number = read.call(tx);
                      allHaveRead.countDown();
                      allHaveRead.await();
                      write.accept(tx, number + 1);
                    }));
    assertThat(store.call(read)).isEqualTo(callers());
    assertThat(attempts.get()).isLessThanOrEqualTo(callers() * 5 / 2);
  }

  private static int counter(Transaction tx) throws IOException {
    return tx.exists("counter") ? Integer.parseInt(tx.readString("counter")) : 0;
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void eachCallerOfACounterIsRepeatedAboutOnce(boolean exists) throws Exception {
    if (exists) {
      given("counter=0");
    }
    assertAllGetThrough(
        Isolation.SERIALIZABLE,
        CrowdContract::counter,
        (tx, next) -> tx.writeString("counter", "" + next));
  }

  @Test
  void soIsEachThatLocksItOptimistically() throws Exception {
    given("counter=0");
    assertAllGetThrough(
        Isolation.READ_COMMITTED,
        tx -> {
          tx.lock("counter", LockMode.OPTIMISTIC);
          return counter(tx);
        },
        (tx, next) -> tx.writeString("counter", "" + next));
  }

  @Test
  void soIsEachThatNumbersItsFileByAListing() throws Exception {
    store.run(tx -> tx.createDirectories("orders"));
    assertAllGetThrough(
        Isolation.SERIALIZABLE,
        tx -> tx.list("orders").size(),
        (tx, next) -> tx.createFile("orders/" + next));
  }
}
