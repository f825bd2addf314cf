package io.txfiles.xa;

import static io.txfiles.xa.Xids.assertCode;
import static io.txfiles.xa.Xids.idOf;
import static io.txfiles.xa.Xids.prepare;
import static io.txfiles.xa.Xids.scan;
import static io.txfiles.xa.Xids.work;
import static io.txfiles.xa.Xids.xid;
import static javax.transaction.xa.XAException.XAER_DUPID;
import static javax.transaction.xa.XAException.XAER_INVAL;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XA_RBDEADLOCK;
import static javax.transaction.xa.XAException.XA_RBINTEGRITY;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAException.XA_RBTIMEOUT;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMJOIN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMRESUME;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.TMSUSPEND;
import static javax.transaction.xa.XAResource.XA_RDONLY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.DeadlockException;
import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.DirectoryStore;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class XaProtocolTest extends OnEachStore {
  private StoreXAResource first;
  private StoreXAResource second;

  @BeforeEach
  void makeResources() {
    first = new StoreXAResource(store);
    second = new StoreXAResource(store);
  }

  @Test
  void anyResourceOnAnyThreadCompletesABranch() throws Exception {
    first.start(xid("a"), TMNOFLAGS);
    var outcomes = new ArrayList<TransactionStatus>();
    first.transaction().afterCompletion(outcomes::add);
    first.transaction().writeString("a", "text");
    inBackground(
            () -> {
              first.end(xid("a"), TMSUCCESS);
              return second.prepare(xid("a"));
            })
        .get();
    assertThat(outcomes).isEmpty();
    new StoreXAResource(store).commit(xid("a"), false);
    assertThat(read("a")).isEqualTo("text");
    assertThat(outcomes).containsExactly(TransactionStatus.COMMITTED);
  }

  @Test
  void oneResourceTakesBranchesInTurn() throws Exception {
    work(first, "a");
    work(first, "b");
    prepare(first, "c");
    first.rollback(xid("b"));
    first.commit(xid("a"), true);
    first.rollback(xid("c"));
    assertThat(committed()).containsExactly("a");
    for (String name : List.of("a", "b", "c")) {
      assertCode(XAER_NOTA, () -> first.rollback(xid(name)));
    }
  }

  @Test
  void aJoinSharesTheTransactionWhileTheFirstAssociationIsLive() throws Exception {
    first.start(xid("a"), TMNOFLAGS);
    first.transaction().writeString("a", "one");
    second.start(xid("a"), TMJOIN);
    first.start(xid("a"), TMJOIN);
    assertThat(second.transaction()).isEqualTo(first.transaction());
    first.end(xid("a"), TMSUCCESS);
    first.end(xid("a"), TMSUCCESS);
    assertCode(XAER_PROTO, () -> first.prepare(xid("a")));
    second.transaction().writeString("b", second.transaction().readString("a"));
    second.end(xid("a"), TMSUCCESS);
    first.start(xid("a"), TMJOIN);
    first.end(xid("a"), TMSUCCESS);
    first.commit(xid("a"), true);
    assertThat(read("b")).isEqualTo("one");
  }

  @Test
  void aSuspendedBranchWaitsWhileItsResourceDoesOtherWork() throws Exception {
    first.start(xid("a"), TMNOFLAGS);
    first.transaction().writeString("a", "one");
    first.end(xid("a"), TMSUSPEND);
    assertThatIllegalStateException().isThrownBy(first::transaction);
    assertCode(XAER_PROTO, () -> first.commit(xid("a"), true));
    work(first, "b");
    first.commit(xid("b"), true);
    first.start(xid("a"), TMRESUME);
    assertThat(first.transaction().readString("a")).isEqualTo("one");
    first.end(xid("a"), TMSUSPEND);
    second.start(xid("a"), TMRESUME);
    second.end(xid("a"), TMSUSPEND);
    second.end(xid("a"), TMSUCCESS);
    second.commit(xid("a"), true);
    assertThat(committed()).containsExactly("a", "b");
  }

  @Test
  void aFailedAssociationDoomsTheBranch() throws Exception {
    for (String name : List.of("a", "b")) {
      first.start(xid(name), TMNOFLAGS);
      first.transaction().writeString(name, name);
      first.end(xid(name), TMFAIL);
      assertCode(XA_RBROLLBACK, () -> second.start(xid(name), TMJOIN));
    }
    assertCode(XA_RBROLLBACK, () -> first.prepare(xid("a")));
    assertCode(XA_RBROLLBACK, () -> first.commit(xid("b"), true));
    assertThat(committed()).isEmpty();
  }

  @Test
  void aBranchThatOnlyReadVotesReadOnlyAndIsGone() throws Exception {
    first.start(xid("a"), TMNOFLAGS);
    assertThat(first.transaction().exists("a")).isFalse();
    first.end(xid("a"), TMSUCCESS);
    assertThat(first.prepare(xid("a"))).isEqualTo(XA_RDONLY);
    assertThat(scan(first)).isEmpty();
    assertCode(XAER_NOTA, () -> first.commit(xid("a"), false));
    store.run(tx -> tx.writeString("a", "the lock is free"));
  }

  @Test
  void callsOutOfOrderAreRefusedAndLoseNothing() throws Exception {
    first.start(xid("a"), TMNOFLAGS);
    first.transaction().writeString("a", "a");
    assertCode(XAER_PROTO, () -> first.start(xid("b"), TMNOFLAGS));
    assertCode(XAER_DUPID, () -> second.start(xid("a"), TMNOFLAGS));
    assertCode(XAER_PROTO, () -> second.start(xid("a"), TMRESUME));
    assertCode(XAER_PROTO, () -> second.end(xid("a"), TMFAIL));
    assertCode(XAER_PROTO, () -> second.end(xid("a"), TMSUSPEND));
    first.end(xid("a"), TMSUCCESS);
    assertCode(XAER_PROTO, () -> first.commit(xid("a"), false));
    assertCode(XAER_PROTO, () -> first.forget(xid("a")));
    first.prepare(xid("a"));
    for (int run = 0; run < 2; run++) {
      assertCode(XAER_DUPID, () -> first.start(xid("a"), TMNOFLAGS));
      assertCode(XAER_PROTO, () -> first.start(xid("a"), TMJOIN));
      assertCode(XAER_PROTO, () -> first.end(xid("a"), TMFAIL));
      assertCode(XAER_PROTO, () -> first.prepare(xid("a")));
      assertCode(XAER_PROTO, () -> first.forget(xid("a")));
      assertCode(XAER_PROTO, () -> first.commit(xid("a"), true));
      restart(NEVER);
      makeResources();
    }
    first.commit(xid("a"), false);
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void anUnknownXidIsNotA() {
    assertCode(XAER_NOTA, () -> first.start(xid("a"), TMJOIN));
    assertCode(XAER_NOTA, () -> first.start(xid("a"), TMRESUME));
    assertCode(XAER_NOTA, () -> first.end(xid("a"), TMSUCCESS));
    assertCode(XAER_NOTA, () -> first.prepare(xid("a")));
    assertCode(XAER_NOTA, () -> first.commit(xid("a"), true));
    assertCode(XAER_NOTA, () -> first.commit(xid("a"), false));
    assertCode(XAER_NOTA, () -> first.rollback(xid("a")));
    assertCode(XAER_NOTA, () -> first.forget(xid("a")));
  }

  @Test
  void badArgumentsAreInvalid() {
    assertCode(XAER_INVAL, () -> first.start(xid("a"), TMJOIN | TMRESUME));
    assertCode(XAER_INVAL, () -> first.end(xid("a"), TMNOFLAGS));
    assertCode(XAER_INVAL, () -> first.recover(TMJOIN));
    assertCode(XAER_INVAL, () -> first.setTransactionTimeout(-1));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new StoreXAResource(store, TransactionOptions.defaults().withId("x")));
  }

  @Test
  void onlyResourcesOfOneStoreAreTheSameManager() throws Exception {
    try (Store other = DirectoryStore.open(dir.resolve("other"))) {
      assertThat(first.isSameRM(second)).isTrue();
      assertThat(first.isSameRM(new StoreXAResource(other))).isFalse();
      assertThat(first.isSameRM(null)).isFalse();
    }
  }

  @Test
  void theApplicationCannotEndABranch() throws Exception {
    first.start(xid("a"), TMNOFLAGS);
    try (Transaction tx = first.transaction()) {
      tx.writeString("a", "a");
      assertThatThrownBy(() -> tx.readString("b")).isInstanceOf(NoSuchFileException.class);
      assertThatIllegalStateException().isThrownBy(tx::commit).withMessageContaining("coordinator");
      assertThatIllegalStateException().isThrownBy(tx::prepare);
      assertThatIllegalStateException().isThrownBy(tx::rollback);
    }
    first.end(xid("a"), TMSUCCESS);
    first.commit(xid("a"), true);
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void theCoordinatorsTimeoutReplacesThatOfTheOptions() throws Exception {
    var options = TransactionOptions.defaults().withIsolation(Isolation.READ_COMMITTED);
    var timed = new StoreXAResource(store, options.withTimeout(SHORT));
    assertThat(timed.setTransactionTimeout(600)).isTrue();
    assertThat(timed.getTransactionTimeout()).isEqualTo(600);
    timed.start(xid("a"), TMNOFLAGS);
    assertThat(timed.transaction().options().timeout()).contains(Duration.ofMinutes(10));
    assertThat(timed.transaction().options().isolation()).isEqualTo(Isolation.READ_COMMITTED);
    timed.end(xid("a"), TMSUCCESS);

    timed.setTransactionTimeout(0);
    timed.start(xid("b"), TMNOFLAGS);
    until(() -> timed.transaction().status() != TransactionStatus.ACTIVE);
    timed.end(xid("b"), TMSUCCESS);
    assertCode(XA_RBTIMEOUT, () -> timed.prepare(xid("b")));
  }

  @Test
  void anEvictedBranchIsGoneOnceItsCoordinatorHasHeardOfIt() throws Exception {
    for (boolean votes : new boolean[] {true, false}) {
      first.start(xid("a"), TMNOFLAGS);
      first.transaction().writeString("a", "evicted");
      try {
        first.transaction().setTimeout(SHORT);
      } catch (RolledBackException expected) {
        // On a busy machine the time is up before the call returns.
      }
      first.end(xid("a"), TMSUCCESS);
      store.run(tx -> tx.writeString("a", "rival"));
      if (votes) {
        assertCode(XA_RBTIMEOUT, () -> first.prepare(xid("a")));
      } else {
        first.rollback(xid("a"));
      }
      assertCode(XAER_NOTA, () -> first.rollback(xid("a")));
      assertThat(read("a")).isEqualTo("rival");
    }
  }

  @Test
  void aVersionConflictIsAnIntegrityRollback() throws Exception {
    store.run(tx -> tx.writeString("a", "old"));
    first.start(xid("a"), TMNOFLAGS);
    first.transaction().lock("a", LockMode.OPTIMISTIC);
    first.transaction().writeString("b", "b");
    first.end(xid("a"), TMSUCCESS);
    store.run(tx -> tx.writeString("a", "new"));
    assertCode(XA_RBINTEGRITY, () -> first.prepare(xid("a")));
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void aDeadlockVictimSaysSoAtItsVote() throws Exception {
    var meek = new StoreXAResource(store, TransactionOptions.defaults().withPriority(-1));
    meek.start(xid("a"), TMNOFLAGS);
    meek.transaction().writeString("a", "a");
    try (Transaction rival = rival("b")) {
      Future<?> waiting = inBackground(() -> rival.deleteIfExists("a"));
      awaitWaiting(rival.id());
      assertThatThrownBy(() -> meek.transaction().writeString("b", "b"))
          .isInstanceOf(DeadlockException.class);
      waiting.get();
    }
    meek.end(xid("a"), TMSUCCESS);
    assertThat(assertCode(XA_RBDEADLOCK, () -> meek.prepare(xid("a"))))
        .hasCauseInstanceOf(DeadlockException.class);
  }

  @Test
  void aRollbackFromAnotherThreadEndsTheApplicationsWait() throws Exception {
    try (Transaction rival = rival("b")) {
      first.start(xid("a"), TMNOFLAGS);
      first.transaction().writeString("a", "a");
      Future<?> waiting = inBackground(() -> first.transaction().deleteIfExists("b"));
      awaitWaiting(idOf("a"));
      second.rollback(xid("a"));
      assertThatThrownBy(waiting::get).hasCauseInstanceOf(RolledBackException.class);
      rival.commit();
    }
    assertThatIllegalStateException().isThrownBy(first::transaction);
    assertThat(committed()).containsExactly("b");
  }

  @Test
  void aRollbackFromAnotherThreadEndsTheWaitOfAPrepare() throws Exception {
    try (Transaction rival = rival("b")) {
      first.start(xid("a"), TMNOFLAGS);
      first.transaction().beforeCommit(tx -> tx.writeString("b", "b"));
      first.end(xid("a"), TMSUCCESS);
      Future<XAException> vote =
          inBackground(() -> assertCode(XA_RBROLLBACK, () -> first.prepare(xid("a"))));
      awaitWaiting(idOf("a"));
      second.rollback(xid("a"));
      assertThat(vote.get()).hasCauseInstanceOf(RolledBackException.class);
      rival.commit();
    }
    assertThat(read("b")).isEqualTo("rival");
  }
}
