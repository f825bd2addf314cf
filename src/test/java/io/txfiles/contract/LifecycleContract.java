package io.txfiles.contract;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.MARKED_ROLLBACK;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.LockMode;
import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.Vote;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A transaction's statuses, what each allows, and read-only transactions. */
abstract class LifecycleContract extends ContractPart {
  LifecycleContract(StoreContract suite) {
    super(suite);
  }

  private Transaction writer(String name) throws IOException {
    Transaction tx = store.begin();
    tx.writeString(name, "1");
    return tx;
  }

  @Test
  void committedTransactionStaysCommitted() throws IOException {
    Transaction tx = writer("a");
    assertThat(tx.status()).isEqualTo(ACTIVE);
    tx.commit();
    given("a=2");

    tx.commit();
    tx.close();
    assertThatIllegalStateException().isThrownBy(tx::rollback);
    assertThatIllegalStateException().isThrownBy(tx::setRollbackOnly);
    assertThat(tx.status()).isEqualTo(COMMITTED);
    assertCommitted("a=2");
  }

  @Test
  void rolledBackTransactionNeverCommits() throws IOException {
    Transaction tx = writer("a");
    tx.close();
    tx.rollback();
    assertThatThrownBy(tx::commit)
        .isInstanceOfAny(RolledBackException.class, IllegalStateException.class);
    assertThatThrownBy(tx::prepare)
        .isInstanceOfAny(RolledBackException.class, IllegalStateException.class);
    assertThat(tx.status()).isEqualTo(ROLLED_BACK);
    assertCommitted();
  }

  @Test
  void fileOperationAfterTheCallersOwnEndIsIllegal() throws IOException {
    List<Transaction> ended = List.of(writer("a"), writer("b"), writer("c"));
    ended.get(0).commit();
    ended.get(1).rollback();
    ended.get(2).prepare();
    assertThat(ended)
        .extracting(Transaction::status)
        .containsExactly(COMMITTED, ROLLED_BACK, PREPARED);

    for (Transaction tx : ended) {
      for (Operation operation : Operation.values()) {
        assertFails(IllegalStateException.class, tx.id(), () -> operation.apply(tx, "a"));
      }
      assertThatIllegalStateException().isThrownBy(tx::savepoint);
    }
    ended.get(2).commit();
    assertCommitted("a=1", "c=1");
  }

  @Test
  void rollbackOnlyTransactionWorksOnButCannotCommit() throws IOException {
    Transaction tx = writer("a");
    tx.setRollbackOnly();
    tx.setRollbackOnly();
    tx.writeString("b", "2");
    assertSees(tx, "a=1", "b=2");
    assertThat(tx.status()).isEqualTo(MARKED_ROLLBACK);

    assertFails(RolledBackException.class, tx.id(), tx::commit);
    assertThat(tx.status()).isEqualTo(ROLLED_BACK);
    assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    given("a=free");
    assertCommitted("a=free");
  }

  @Test
  void rollbackOnlyTransactionCannotPrepareEvenWithoutChanges() throws IOException {
    for (Transaction tx : List.of(writer("a"), store.begin())) {
      tx.setRollbackOnly();
      assertThatThrownBy(tx::prepare).isInstanceOf(RolledBackException.class);
      assertThat(tx.status()).isEqualTo(ROLLED_BACK);
    }
    assertThat(store.prepared()).isEmpty();
  }

  @Test
  void readOnlyTransactionRefusesEveryWriteAndReadsOn() throws IOException {
    given("kept=1", "other=2");
    Transaction tx = store.begin(DEFAULTS.withReadOnly(true));
    for (Operation operation : Operation.writes()) {
      boolean creates =
          operation == Operation.CREATE_FILE || operation == Operation.CREATE_DIRECTORIES;
      assertFails(
          AccessDeniedException.class,
          "read-only",
          () -> operation.apply(tx, creates ? "new" : "kept"));
    }
    assertThat(tx.status()).isEqualTo(ACTIVE);
    assertCommits(tx, "kept=1", "other=2");
  }

  @Test
  void readOnlyTransactionCanLockButNotAdvanceVersion() throws IOException {
    given("kept=1");
    long before = version("kept");
    Transaction tx = store.begin(DEFAULTS.withReadOnly(true));
    tx.lock("kept", LockMode.OPTIMISTIC);
    tx.lock("kept", LockMode.PESSIMISTIC_READ);
    for (LockMode mode :
        List.of(LockMode.OPTIMISTIC_FORCE_INCREMENT, LockMode.PESSIMISTIC_FORCE_INCREMENT)) {
      assertFails(AccessDeniedException.class, "kept", () -> tx.lock("kept", mode));
    }
    assertThat(tx.prepare()).isEqualTo(Vote.READ_ONLY);
    assertThat(version("kept")).isEqualTo(before);
  }

  @Test
  void rollbackAfterCommitWithoutChangesDoesNothing() throws IOException {
    given("a=1");
    Transaction tx = store.begin();
    tx.readString("a");
    tx.commit();
    tx.rollback();
    assertThat(tx.status()).isEqualTo(COMMITTED);
  }
}
