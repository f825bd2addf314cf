package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.DuplicateTransactionException;
import io.txfiles.Isolation;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Transactions' ids and options. */
abstract class IdContract extends ContractPart {
  IdContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void madeUpIdsDiffer() throws IOException {
    List<String> ids = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      ids.add(store.call(Transaction::id));
    }
    assertThat(ids).doesNotHaveDuplicates().doesNotContain("");
  }

  @Test
  void madeUpIdAvoidsOneThatIsPreparedFromAnEarlierRun() throws IOException {
    Transaction first = store.begin();
    first.writeString("a", "1");
    first.prepare();
    restart(ShutdownMode.KILL);

    assertThat(store.call(Transaction::id)).isNotEqualTo(first.id());
    store.prepared().get(0).rollback();
  }

  @Test
  void idOfRunningTransactionIsRefusedAndItsOwnerIsUndisturbed() throws IOException {
    Transaction tx = begin("order-17");
    tx.writeString("a", "1");

    assertFails(DuplicateTransactionException.class, "order-17", () -> begin("order-17"));
    assertFails(DuplicateTransactionException.class, "order-17", () -> begin("order-17"));
    assertCommits(tx, "a=1");
  }

  @Test
  void idOfPreparedTransactionIsRefusedAlsoAfterRestart() throws IOException {
    Transaction tx = begin("order-17");
    tx.writeString("a", "1");
    tx.prepare();
    assertFails(DuplicateTransactionException.class, "order-17", () -> begin("order-17"));

    restart(ShutdownMode.KILL);
    assertFails(DuplicateTransactionException.class, "order-17", () -> begin("order-17"));
    store.prepared().get(0).commit();
    begin("order-17").close();
    assertCommitted("a=1");
  }

  @Test
  void idIsFreeAgainOnceItsTransactionHasEnded() throws IOException {
    begin("same").rollback();
    store.run(DEFAULTS.withId("same"), tx -> tx.writeString("a", "1"));
    begin("same").prepare();
    assertThat(store.call(DEFAULTS.withId("same"), Transaction::id)).isEqualTo("same");
  }

  @Test
  void closingAnEndedTransactionDoesNotFreeTheIdOfItsSuccessor() throws IOException {
    Transaction first = begin("same");
    first.rollback();
    Transaction second = begin("same");
    second.writeString("a", "1");

    first.rollback();
    first.close();
    assertFails(DuplicateTransactionException.class, "same", () -> begin("same"));
    assertCommits(second, "a=1");
  }

  @Test
  void anyTextIsAnIdAndComesBackAfterRestart() throws IOException {
    List<String> ids =
        List.of(
            "../../escape",
            "it's \"quoted\"; -- %_\\",
            "line\nbreak and \0",
            "half \uD83D a pair",
            "注文".repeat(500),
            "注文".repeat(499) + "注x");
    for (int i = 0; i < ids.size(); i++) {
      Transaction tx = begin(ids.get(i));
      tx.writeString("f" + i, "x");
      tx.prepare();
    }
    restart(ShutdownMode.KILL);

    assertThat(store.prepared()).extracting(Transaction::id).isEqualTo(ids);
    for (Transaction tx : store.prepared()) {
      tx.commit();
    }
    assertThat(committed()).hasSize(ids.size());
  }

  @Test
  void transactionKnowsItsOptions() throws IOException {
    assertThat(store.begin().options().isolation()).isEqualTo(Isolation.SERIALIZABLE);
    assertThat(store.begin(Isolation.READ_UNCOMMITTED).options().isolation())
        .isEqualTo(Isolation.READ_UNCOMMITTED);

    TransactionOptions options = DEFAULTS.withReadOnly(true).withTimeout(LONG).withId("mine");
    assertThat(store.begin(options).options()).usingRecursiveComparison().isEqualTo(options);
  }
}
