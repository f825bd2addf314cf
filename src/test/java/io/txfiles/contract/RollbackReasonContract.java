package io.txfiles.contract;

import static io.txfiles.ResourceAttributes.NO_VERSION;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.DeadlockException;
import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.VersionConflictException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Asking why a transaction cannot commit, without trying to. */
abstract class RollbackReasonContract extends ContractPart {
  RollbackReasonContract(StoreContract suite) {
    super(suite);
  }

  private Transaction writer(String name) throws IOException {
    Transaction tx = store.begin();
    tx.writeString(name, "1");
    return tx;
  }

  private static void assertReasonIsWhatCommitThrows(Transaction tx, Class<?> type) {
    RolledBackException reason = tx.rollbackReason().orElseThrow();
    assertThat(reason).isExactlyInstanceOf(type);
    assertThatThrownBy(tx::commit).isExactlyInstanceOf(type).hasMessage(reason.getMessage());
    assertThat(tx.rollbackReason().orElseThrow()).isExactlyInstanceOf(type);
  }

  @Test
  void isEmptyAllTheWayToTheCommit() throws IOException {
    Transaction tx = writer("a");
    assertFails(NoSuchFileException.class, "absent", () -> tx.delete("absent"));
    assertThat(tx.rollbackReason()).isEmpty();
    tx.prepare();
    assertThat(tx.rollbackReason()).isEmpty();
    tx.commit();
    assertThat(tx.rollbackReason()).isEmpty();
    assertCommitted("a=1");
  }

  @Test
  void askingRunsNoCallbackAndEndsNothing() throws IOException {
    List<Object> heard = new ArrayList<>();
    Transaction tx = writer("a");
    tx.beforeCommit(unused -> heard.add("before"));
    tx.afterCompletion(heard::add);
    assertThat(tx.rollbackReason()).isEmpty();
    tx.setRollbackOnly();
    assertThat(tx.rollbackReason()).isPresent();

    assertThat(heard).isEmpty();
    assertThat(tx.status()).isEqualTo(TransactionStatus.MARKED_ROLLBACK);
    assertSees(tx, "a=1");
  }

  @Test
  void tellsOfRollbackOnly() throws IOException {
    Transaction tx = writer("a");
    tx.setRollbackOnly();
    assertReasonIsWhatCommitThrows(tx, RolledBackException.class);
  }

  @Test
  void tellsOfTheCallersOwnRollback() throws IOException {
    Transaction tx = writer("a");
    tx.rollback();
    assertThat(tx.rollbackReason()).isPresent();
  }

  @Test
  void tellsOfTimeout() throws Exception {
    Transaction tx = store.begin(DEFAULTS.withTimeout(Duration.ofMillis(300)));
    Background.until("it has a reason", () -> tx.rollbackReason().isPresent());
    assertReasonIsWhatCommitThrows(tx, TransactionTimeoutException.class);
  }

  @Test
  void isEmptyAfterSoftTimeoutThatNobodyUsed() throws Exception {
    Transaction tx = store.begin(DEFAULTS.withSoftTimeout(SHORT));
    tx.writeString("a", "1");
    Background.outlast(SHORT);
    assertThat(tx.rollbackReason()).isEmpty();
    assertCommits(tx, "a=1");
  }

  @Test
  void tellsOfVersionConflict() throws IOException {
    given("record=1");
    Transaction tx = writer("a");
    assertFails(
        VersionConflictException.class, "record", () -> tx.requireVersion("record", NO_VERSION));
    assertReasonIsWhatCommitThrows(tx, VersionConflictException.class);
  }

  @Test
  void tellsOfDeadlock() throws Exception {
    assume(StoreFixture.Trait.CHOOSES_DEADLOCK_VICTIM);
    Transaction winner = writer("a");
    Transaction victim = store.begin(DEFAULTS.withPriority(-1));
    victim.writeString("b", "1");
    var waiting = blocked(winner, () -> winner.writeString("b", "2"));
    assertThatThrownBy(() -> victim.writeString("a", "2")).isInstanceOf(DeadlockException.class);
    waiting.get();
    assertReasonIsWhatCommitThrows(victim, DeadlockException.class);
    assertThat(winner.rollbackReason()).isEmpty();
  }

  @Test
  void hasWhatWorkBeforeTheCommitThrewAsItsCause() throws IOException {
    var veto = new IOException("veto");
    Transaction tx = writer("a");
    tx.beforeCommit(
        unused -> {
          throw veto;
        });
    assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    assertThat(tx.rollbackReason().orElseThrow()).cause().isSameAs(veto);
  }
}
