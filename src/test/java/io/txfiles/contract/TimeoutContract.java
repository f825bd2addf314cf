package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.junit.jupiter.api.Test;

/**
 * Lock timeouts, and a transaction's hard and soft timeouts. A test does its set-up under a long
 * timeout and then shortens it, so that a slow machine changes nothing.
 */
abstract class TimeoutContract extends ContractPart {
  private static final Duration FOREVER = ChronoUnit.FOREVER.getDuration();

  TimeoutContract(StoreContract suite) {
    super(suite);
  }

  private static void shortenTimeout(Transaction tx) throws IOException {
    try {
      tx.setTimeout(SHORT);
    } catch (TransactionTimeoutException e) {
      // On a busy machine the time can be up before the call returns.
      assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    }
  }

  private void assertTimedOut(Transaction tx) throws IOException {
    assertFails(TransactionTimeoutException.class, tx.id(), tx::commit);
    assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    for (Operation operation : Operation.values()) {
      assertThatThrownBy(() -> operation.apply(tx, "a"), "%s", operation)
          .isInstanceOf(TransactionTimeoutException.class);
    }
    tx.close();
  }

  @Test
  void lockTimeoutFailsThatCallAloneAndNamesTheHolder() throws IOException {
    useLockTimeout(SHORT);
    given("other=1");
    Transaction holder = begin("the-holder");
    holder.writeString("d/wanted", "holder");
    Transaction tx = store.begin();
    tx.writeString("before", "1");

    LockTimeoutException timeout =
        assertFails(
            LockTimeoutException.class, "d/wanted", () -> tx.append("d/wanted", bytes("!")));
    assertThat(timeout).hasMessageContaining("the-holder");
    assertThat(timeout.holders()).containsExactly("the-holder");
    assertFails(LockTimeoutException.class, "d/wanted", () -> tx.move("other", "d/wanted"));
    assertThat(tx.status()).isEqualTo(TransactionStatus.ACTIVE);

    holder.rollback();
    assertSees(tx, "before=1", "other=1");
    tx.append("d/wanted", bytes("again"));
    assertCommits(tx, "before=1", "other=1", "d/wanted=again");
  }

  @Test
  void timeoutOfOneCallReplacesTheStoresForThatCallAlone() throws Exception {
    useLockTimeout(SHORT);
    Transaction holder = store.begin();
    holder.writeString("first", "1");
    store.begin().writeString("second", "1");
    Transaction tx = store.begin();
    assertFails(
        LockTimeoutException.class,
        "first",
        () -> tx.lock("first", LockMode.PESSIMISTIC_WRITE, Duration.ZERO));
    assertThat(tx.lockMode("first")).isEqualTo(LockMode.NONE);

    var waiting = blocked(tx, () -> tx.lock("first", LockMode.PESSIMISTIC_WRITE, FOREVER));
    Background.outlast(SHORT);
    holder.rollback();
    waiting.get();
    assertFails(LockTimeoutException.class, "second", () -> tx.writeString("second", "2"));
  }

  @Test
  void timeoutFromTheOptionsCountsFromTheBeginning() throws Exception {
    Transaction tx = store.begin(DEFAULTS.withTimeout(SHORT));
    Background.outlast(SHORT);
    assertTimedOut(tx);
  }

  @Test
  void overdueTransactionCannotWritePrepareOrCommit() throws Exception {
    Transaction tx = store.begin();
    OutputStream out = tx.newOutputStream("a");
    shortenTimeout(tx);
    Background.outlast(SHORT);

    assertThatThrownBy(() -> out.write('x')).isInstanceOf(TransactionTimeoutException.class);
    assertThatThrownBy(() -> tx.setTimeout(LONG)).isInstanceOf(TransactionTimeoutException.class);
    assertThatThrownBy(tx::prepare).isInstanceOf(TransactionTimeoutException.class);
    assertTimedOut(tx);
    assertCommitted();
  }

  @Test
  void waiterTakesTheLocksOfAnOverdueTransactionWhichHasRolledBackByThen() throws Exception {
    given("a=0");
    Transaction overdue = store.begin();
    overdue.append("a", bytes("-overdue"));
    overdue.writeString("b", "overdue");
    Transaction tx = store.begin();
    var waiting = blocked(tx, () -> tx.append("a", bytes("-waiter")));

    shortenTimeout(overdue);
    waiting.get();
    assertThat(overdue.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    assertTimedOut(overdue);
    assertCommits(tx, "a=0-waiter");
  }

  @Test
  void timeoutEndsTheTransactionsOwnWait() throws IOException {
    store.begin().writeString("a", "holder");
    Transaction tx = store.begin();
    shortenTimeout(tx);
    assertThatThrownBy(() -> tx.lock("a", LockMode.PESSIMISTIC_WRITE, FOREVER))
        .isInstanceOf(TransactionTimeoutException.class);
    assertTimedOut(tx);
  }

  @Test
  void overdueSoftTransactionGoesOnWhileNobodyWaits() throws Exception {
    Transaction tx = store.begin(DEFAULTS.withSoftTimeout(SHORT));
    tx.writeString("a", "1");
    Background.outlast(SHORT);
    given("unrelated=2");
    shortenTimeout(tx);
    Background.outlast(SHORT);
    tx.append("a", bytes("1"));
    assertCommits(tx, "a=11", "unrelated=2");
  }

  @Test
  void softTransactionLosesItsLocksToWaiterOnlyOnceOverdue() throws Exception {
    Transaction soft = store.begin(DEFAULTS.withSoftTimeout(LONG));
    soft.writeString("a", "soft");
    Transaction tx = store.begin();
    var waiting = blocked(tx, () -> tx.append("a", bytes("waiter")));

    shortenTimeout(soft);
    waiting.get();
    assertTimedOut(soft);
    assertCommits(tx, "a=waiter");
  }

  @Test
  void softTransactionThatIsLongOverdueLosesToLateWaiter() throws Exception {
    Transaction soft = store.begin(DEFAULTS.withSoftTimeout(SHORT));
    soft.writeString("a", "soft");
    Background.outlast(SHORT);
    given("a=late");
    assertTimedOut(soft);
    assertCommitted("a=late");
  }

  @Test
  void longerTimeoutReplacesShorterOne() throws Exception {
    Transaction tx = store.begin(DEFAULTS.withSoftTimeout(SHORT));
    tx.writeString("held", "1");
    tx.setTimeout(FOREVER);
    Background.outlast(SHORT);
    assertFails(
        LockTimeoutException.class,
        "held",
        () -> store.begin().lock("held", LockMode.PESSIMISTIC_WRITE, SHORT));
    assertCommits(tx, "held=1");
  }

  @Test
  void preparedTransactionNeverTimesOut() throws Exception {
    Transaction tx = store.begin(DEFAULTS.withSoftTimeout(SHORT));
    tx.writeString("held", "1");
    tx.prepare();
    Background.outlast(SHORT);
    assertFails(
        LockTimeoutException.class,
        "held",
        () -> store.begin().lock("held", LockMode.PESSIMISTIC_WRITE, SHORT));
    tx.commit();
    assertCommitted("held=1");
  }

  @Test
  void longestTimeoutsDoNotOverflow() throws Exception {
    useLockTimeout(FOREVER);
    Transaction holder = store.begin(DEFAULTS.withTimeout(FOREVER));
    holder.writeString("a", "1");
    Transaction tx = store.begin(DEFAULTS.withSoftTimeout(FOREVER));
    var waiting = blocked(tx, () -> tx.lock("a", LockMode.PESSIMISTIC_WRITE));
    holder.commit();
    waiting.get();
    assertThat(tx.lockMode("a")).isEqualTo(LockMode.PESSIMISTIC_WRITE);
  }
}
