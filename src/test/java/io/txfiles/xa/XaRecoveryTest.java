package io.txfiles.xa;

import static io.txfiles.xa.Xids.assertCode;
import static io.txfiles.xa.Xids.idOf;
import static io.txfiles.xa.Xids.prepare;
import static io.txfiles.xa.Xids.scan;
import static io.txfiles.xa.Xids.work;
import static io.txfiles.xa.Xids.xid;
import static javax.transaction.xa.XAException.XAER_DUPID;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_HEURCOM;
import static javax.transaction.xa.XAException.XA_HEURRB;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAResource.TMENDRSCAN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Outcome;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import java.util.Arrays;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class XaRecoveryTest extends OnEachStore {
  private StoreXAResource xa;

  @BeforeEach
  void makeResource() {
    xa = new StoreXAResource(store);
  }

  @Test
  void theStartOfAScanListsThePreparedBranchesOfEveryRunAndNothingElse() throws Exception {
    prepare(xa, "old");
    Transaction foreign = store.begin(TransactionOptions.defaults().withId("xa.1.not.ours."));
    foreign.writeString("foreign", "");
    foreign.prepare();
    restart();
    prepare(xa, "new");
    work(xa, "running");

    assertThat(scan(xa)).containsExactly("old", "new");
    assertThat(xa.recover(TMNOFLAGS)).isEmpty();
    assertThat(xa.recover(TMENDRSCAN)).isEmpty();
    Xid[] found = xa.recover(TMSTARTRSCAN | TMENDRSCAN);
    xa.commit(found[0], false);
    xa.rollback(found[1]);
    assertThat(scan(xa)).isEmpty();
    xa.commit(xid("running"), true);
    store.prepared().get(0).rollback();
    assertThat(committed()).containsExactly("old", "running");
  }

  @Test
  void theLongestXidSurvivesARestart() throws Exception {
    byte[] longest = new byte[64];
    Arrays.fill(longest, (byte) -1);
    Xid xid = xid(Integer.MIN_VALUE, longest, longest);
    xa.start(xid, TMNOFLAGS);
    xa.transaction().writeString("a", "a");
    xa.end(xid, TMSUCCESS);
    xa.prepare(xid);
    restart();
    assertThat(xa.recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid));
    xa.commit(xid, false);
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void aStoppedStoreFailsEveryCallAndKeepsItsBranches() throws Exception {
    prepare(xa, "a");
    store.stop(ShutdownMode.ROLLBACK, NEVER);
    for (String name : new String[] {"a", "unknown"}) {
      assertCode(XAER_RMFAIL, () -> xa.commit(xid(name), false));
      assertCode(XAER_RMFAIL, () -> xa.rollback(xid(name)));
      assertCode(XAER_RMFAIL, () -> xa.forget(xid(name)));
    }
    assertCode(XAER_RMFAIL, () -> xa.prepare(xid("unknown")));
    assertCode(XAER_RMFAIL, () -> xa.start(xid("b"), TMNOFLAGS));
    assertCode(XAER_RMFAIL, () -> xa.recover(TMSTARTRSCAN));
    restart();
    xa.commit(xid("a"), false);
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void aBranchThatAStopRolledBackSaysSo() throws Exception {
    work(xa, "a");
    work(xa, "b");
    store.stop(ShutdownMode.ROLLBACK, NEVER);
    assertCode(XA_RBROLLBACK, () -> xa.commit(xid("a"), true));
    xa.rollback(xid("b"));
    restart();
    assertThat(committed()).isEmpty();
  }

  @Test
  void aStoppingStoreLetsItsBranchesFinish() throws Exception {
    work(xa, "a");
    assertThat(store.stop(ShutdownMode.NORMAL, SHORT)).isFalse();
    assertCode(XAER_RMFAIL, () -> xa.start(xid("b"), TMNOFLAGS));
    xa.prepare(xid("a"));
    xa.commit(xid("a"), false);
    restart();
    assertThat(committed()).containsExactly("a");
  }

  @Test
  void anOperatorsDecisionIsAHeuristicOutcomeUntilItIsForgotten() throws Exception {
    for (String name : new String[] {"kept", "kept too", "dropped", "dropped too"}) {
      prepare(xa, name);
      store.resolve(idOf(name), name.startsWith("kept") ? Outcome.COMMIT : Outcome.ROLLBACK);
    }
    for (int round = 0; round < 3; round++) {
      assertCode(XA_HEURCOM, () -> xa.commit(xid("kept"), false));
      assertCode(XA_HEURCOM, () -> xa.rollback(xid("kept too")));
      assertCode(XA_HEURRB, () -> xa.commit(xid("dropped"), false));
      assertCode(XA_HEURRB, () -> xa.rollback(xid("dropped too")));
      assertCode(XAER_DUPID, () -> xa.start(xid("kept"), TMNOFLAGS));
      assertCode(XAER_PROTO, () -> xa.prepare(xid("kept")));
      assertThat(scan(xa)).containsExactlyInAnyOrder("kept", "kept too", "dropped", "dropped too");
      if (round == 1) {
        restart();
      }
    }
    xa.forget(xid("kept"));
    xa.forget(xid("dropped"));
    restart();
    assertThat(scan(xa)).containsExactlyInAnyOrder("kept too", "dropped too");
    assertCode(XAER_NOTA, () -> xa.commit(xid("kept"), false));
    assertCode(XAER_NOTA, () -> xa.forget(xid("dropped")));
    assertThat(committed()).containsExactly("kept", "kept too");
  }

  @Test
  void aBranchThatIsForgottenBeforeItsCoordinatorAsksIsUnknown() throws Exception {
    prepare(xa, "a");
    store.resolve(idOf("a"), Outcome.ROLLBACK);
    xa.forget(xid("a"));
    assertCode(XAER_NOTA, () -> xa.commit(xid("a"), false));
  }

  @Test
  void aBranchDecidedTheOtherWayThroughTheStoreIsHeuristic() throws Exception {
    prepare(xa, "a");
    store.prepared().get(0).rollback();
    assertCode(XA_HEURRB, () -> xa.commit(xid("a"), false));
    prepare(xa, "b");
    store.prepared().get(0).commit();
    assertCode(XA_HEURCOM, () -> xa.rollback(xid("b")));
  }

  private void restart() throws Exception {
    restart(NEVER);
    makeResource();
  }
}
