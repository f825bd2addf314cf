package io.txfiles.contract;

import static io.txfiles.LockMode.PESSIMISTIC_READ;
import static io.txfiles.LockMode.PESSIMISTIC_WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Two-phase commit, and an operator's decisions, across restarts. */
abstract class PrepareContract extends ContractPart {
  private static final String LARGE = "large=" + "0123456789".repeat(20_000);
  private static final String[] BEFORE = {"a=1", "log=1", "gone=1", "d/f=1"};
  private static final String[] AFTER = {"a=2", "log=12", "e/f=1", "copy=1", "new/", LARGE};

  PrepareContract(StoreContract suite) {
    super(suite);
  }

  /** Prepares a transaction with every kind of change, from BEFORE to AFTER. */
  private Transaction prepareChanges() throws IOException {
    given(BEFORE);
    Transaction tx = begin("in-doubt");
    tx.copy("a", "copy");
    Trees.write(tx, "a=2", "new/", LARGE);
    tx.append("log", bytes("2"));
    tx.delete("gone");
    tx.move("d", "e");
    assertThat(tx.prepare()).isEqualTo(Vote.PREPARED);
    return tx;
  }

  private Transaction prepareWrite(String id) throws IOException {
    Transaction tx = begin(id);
    tx.writeString(id, "1");
    tx.prepare();
    tx.close();
    return tx;
  }

  private Transaction onlyPrepared() throws IOException {
    List<Transaction> prepared = store.prepared();
    assertThat(prepared).extracting(Transaction::id).containsExactly("in-doubt");
    assertThat(prepared.get(0).status()).isEqualTo(TransactionStatus.PREPARED);
    return prepared.get(0);
  }

  private void assertLocked(String name, LockMode mode) throws IOException {
    try (Transaction tx = store.begin()) {
      var timeout = assertFails(LockTimeoutException.class, name, () -> tx.lock(name, mode, SHORT));
      assertThat(timeout.holders()).containsExactly("in-doubt");
      assertThat(timeout).hasMessageContainingAll("in-doubt", "prepared", "resolve");
    }
  }

  @Test
  void changesStayHiddenUntilTheCommit() throws IOException {
    Transaction tx = prepareChanges();
    assertThatIllegalStateException().isThrownBy(tx::setRollbackOnly);
    tx.close();
    onlyPrepared();
    assertCommitted(BEFORE);

    tx.commit();
    assertThat(tx.status()).isEqualTo(TransactionStatus.COMMITTED);
    assertThat(store.prepared()).isEmpty();
    assertThat(store.resolved()).isEmpty();
    assertCommitted(AFTER);
  }

  @Test
  void rollbackDropsTheChangesAndFreesTheLocks() throws IOException {
    Transaction tx = prepareChanges();
    tx.rollback();
    assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    assertThat(store.prepared()).isEmpty();
    assertCommitted(BEFORE);
    given(BEFORE);
  }

  @Test
  void transactionWithoutChangesVotesReadOnlyAndEnds() throws IOException {
    given("a=1");
    Transaction tx = store.begin();
    tx.readString("a");
    tx.lock("b", PESSIMISTIC_WRITE);
    tx.deleteIfExists("absent");
    assertThat(tx.prepare()).isEqualTo(Vote.READ_ONLY);
    assertThat(store.prepared()).isEmpty();
    given("a=2", "b=2");

    tx.rollback();
    tx.commit();
    assertThat(tx.status()).isEqualTo(TransactionStatus.COMMITTED);
  }

  @Test
  void forcedIncrementIsChangeThatSurvivesRestart() throws IOException {
    given("a=1");
    long before = version("a");
    Transaction tx = begin("in-doubt");
    tx.lock("a", LockMode.OPTIMISTIC_FORCE_INCREMENT);
    assertThat(tx.prepare()).isEqualTo(Vote.PREPARED);
    restart(ShutdownMode.KILL);
    assertThat(version("a")).isEqualTo(before);
    onlyPrepared().commit();
    assertThat(version("a")).isNotEqualTo(before);
  }

  @ParameterizedTest
  @EnumSource(Outcome.class)
  void survivesEveryKindOfStopAndThenEndsForGood(Outcome outcome) throws IOException {
    prepareChanges().close();
    for (ShutdownMode mode :
        List.of(ShutdownMode.KILL, ShutdownMode.NORMAL, ShutdownMode.ROLLBACK, ShutdownMode.KILL)) {
      restart(mode);
      onlyPrepared();
      assertCommitted(BEFORE);
      given("unrelated=1");
      store.run(tx -> tx.delete("unrelated"));
    }
    Transaction tx = onlyPrepared();
    assertThatIllegalStateException().isThrownBy(() -> tx.writeString("a", "3"));
    if (outcome == Outcome.COMMIT) {
      tx.commit();
    } else {
      tx.rollback();
    }
    assertCommitted(outcome == Outcome.COMMIT ? AFTER : BEFORE);

    restart(ShutdownMode.KILL);
    assertThat(store.prepared()).isEmpty();
    assertCommitted(outcome == Outcome.COMMIT ? AFTER : BEFORE);
  }

  @Test
  void writeLocksSurviveRestartAndSayHowToResolveThem() throws Exception {
    prepareChanges();
    assertLocked("a", PESSIMISTIC_READ);
    restart(ShutdownMode.KILL);
    for (String name : List.of("a", "log", "gone", "copy", "d", "e")) {
      assertLocked(name, PESSIMISTIC_READ);
    }

    Transaction tx = store.begin(Isolation.READ_COMMITTED);
    var waiting = blocked(tx, () -> tx.append("e/f", bytes("!")));
    onlyPrepared().commit();
    waiting.get();
    assertThat(tx.readString("e/f")).isEqualTo("1!");
  }

  @Test
  void readLocksAndCheckedVersionsSurviveRestart() throws IOException {
    given("shared=1", "watched=1", "parent/f=1");
    Transaction tx = begin("in-doubt");
    tx.lock("shared", PESSIMISTIC_READ);
    tx.lock("watched", LockMode.OPTIMISTIC);
    tx.writeString("parent/new", "1");
    tx.prepare();
    restart(ShutdownMode.KILL);

    for (String name : List.of("shared", "watched", "parent")) {
      assertLocked(name, PESSIMISTIC_WRITE);
    }
    store.run(other -> other.lock("shared", PESSIMISTIC_READ));
    given("parent/f=2");
    onlyPrepared().commit();
    assertCommitted("shared=1", "watched=1", "parent/f=2", "parent/new=1");
  }

  @Test
  void areListedOldestFirstAndEndInAnyOrder() throws IOException {
    prepareWrite("m");
    prepareWrite("z");
    begin("only-running").writeString("x", "1");
    assertThat(store.prepared()).extracting(Transaction::id).containsExactly("m", "z");
    restart(ShutdownMode.ROLLBACK);
    prepareWrite("a");
    restart(ShutdownMode.KILL);

    List<Transaction> prepared = store.prepared();
    assertThat(prepared).extracting(Transaction::id).containsExactly("m", "z", "a");
    prepared.get(2).commit();
    prepared.get(0).rollback();
    prepared.get(1).commit();
    assertCommitted("a=1", "z=1");
  }

  @Test
  void operatorsDecisionsAreRememberedUntilForgotten() throws IOException {
    prepareWrite("yes");
    prepareWrite("no");
    store.resolve("yes", Outcome.COMMIT);
    restart(ShutdownMode.KILL);
    store.resolve("no", Outcome.ROLLBACK);
    for (ShutdownMode mode : ShutdownMode.values()) {
      assertThat(store.prepared()).isEmpty();
      assertThat(store.resolved()).isEqualTo(Map.of("yes", Outcome.COMMIT, "no", Outcome.ROLLBACK));
      assertCommitted("yes=1");
      restart(mode);
    }

    assertThat(store.forget("yes")).isTrue();
    assertThat(store.forget("yes")).isFalse();
    assertThat(store.forget("unknown")).isFalse();
    restart(ShutdownMode.KILL);
    assertThat(store.resolved()).isEqualTo(Map.of("no", Outcome.ROLLBACK));
  }

  @Test
  void onlyPreparedTransactionCanBeResolved() throws IOException {
    Transaction running = begin("running");
    running.writeString("a", "1");
    prepareWrite("decided");
    store.resolve("decided", Outcome.ROLLBACK);
    for (String id : List.of("unknown", "running", "decided")) {
      assertFails(IllegalArgumentException.class, id, () -> store.resolve(id, Outcome.COMMIT));
    }
    assertThat(store.resolved()).isEqualTo(Map.of("decided", Outcome.ROLLBACK));
    assertCommits(running, "a=1");
  }

  @Test
  void handleDoesNotClaimAnOutcomeThatTheOperatorOverruled() throws IOException {
    Transaction dropped = prepareWrite("dropped");
    Transaction kept = prepareWrite("kept");
    store.resolve("dropped", Outcome.ROLLBACK);
    store.resolve("kept", Outcome.COMMIT);

    assertThatThrownBy(dropped::commit).isInstanceOf(RolledBackException.class);
    assertThatIllegalStateException().isThrownBy(kept::rollback);
    assertCommitted("kept=1");
  }

  @Test
  void commitThroughTwoHandlesHappensOnce() throws IOException {
    given("log=1");
    Transaction tx = begin("in-doubt");
    tx.append("log", bytes("2"));
    tx.prepare();
    onlyPrepared().commit();
    tx.commit();
    assertCommitted("log=12");
  }

  @Test
  void secondPrepareRepeatsTheVote() throws IOException {
    Transaction tx = prepareChanges();
    assertThat(tx.prepare()).isEqualTo(Vote.PREPARED);
    assertThat(onlyPrepared().prepare()).isEqualTo(Vote.PREPARED);
    tx.commit();
    assertCommitted(AFTER);
  }

  @Test
  void prepareAfterAnEndWithoutChangesVotesReadOnly() throws IOException {
    Transaction voted = store.begin();
    assertThat(voted.prepare()).isEqualTo(Vote.READ_ONLY);
    Transaction committed = store.begin();
    committed.commit();
    for (Transaction tx : List.of(voted, committed)) {
      assertThat(tx.prepare()).isEqualTo(Vote.READ_ONLY);
      assertThat(tx.status()).isEqualTo(TransactionStatus.COMMITTED);
    }
  }

  @Test
  void prepareAfterCommitWithChangesIsIllegal() throws IOException {
    Transaction direct = store.begin();
    direct.writeString("direct", "1");
    for (Transaction tx : List.of(direct, prepareWrite("prepared"))) {
      tx.commit();
      assertThatIllegalStateException().isThrownBy(tx::prepare);
      assertThat(tx.status()).isEqualTo(TransactionStatus.COMMITTED);
    }
    assertCommitted("direct=1", "prepared=1");
  }

  @Test
  void fileThatWasCreatedAndDeletedIsNoChange() throws IOException {
    given("d/");
    Transaction tx = store.begin();
    for (String name : List.of("a", "d/a")) {
      tx.writeString(name, "1");
      tx.delete(name);
    }
    assertThat(tx.prepare()).isEqualTo(Vote.READ_ONLY);
    assertThat(store.prepared()).isEmpty();
    assertCommitted("d/");
  }
}
