package io.txfiles.xa;

import static io.txfiles.xa.Xids.assertCode;
import static io.txfiles.xa.Xids.idOf;
import static io.txfiles.xa.Xids.prepare;
import static io.txfiles.xa.Xids.scan;
import static io.txfiles.xa.Xids.work;
import static io.txfiles.xa.Xids.xid;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XA_HEURCOM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Outcome;
import io.txfiles.PublishDelayedException;
import io.txfiles.directory.OnRefusingDisk;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class XaWaitingTest extends OnRefusingDisk {
  private StoreXAResource xa;

  @BeforeEach
  void refuseTheFile() {
    xa = new StoreXAResource(store);
    refuse("a");
  }

  @Test
  void aOnePhaseCommitThatWaitsIsACommit() throws Exception {
    work(xa, "a");
    xa.commit(xid("a"), true);
    assertFinishedAndWaiting();
  }

  @Test
  void aSecondPhaseThatWaitsIsACommit() throws Exception {
    prepare(xa, "a");
    xa.commit(xid("a"), false);
    assertFinishedAndWaiting();
  }

  @Test
  void recoveredBranchesAreListedAndCommittedWhileAnEarlierOneWaits() throws Exception {
    prepare(xa, "a");
    prepare(xa, "b");
    reconnect();
    xa.commit(xid("a"), false);
    reconnect();
    assertThat(scan(xa)).containsExactly("b");
    xa.commit(xid("b"), false);
    assertThat(onDisk("b")).hasContent("b");
    assertFinishedAndWaiting();
  }

  @Test
  void anOperatorsCommitThatWaitsIsAHeuristicCommit() throws Exception {
    prepare(xa, "a");
    assertThatThrownBy(() -> store.resolve(idOf("a"), Outcome.COMMIT))
        .isInstanceOf(PublishDelayedException.class);
    assertCode(XA_HEURCOM, () -> xa.commit(xid("a"), false));
    xa.forget(xid("a"));
    assertFinishedAndWaiting();
  }

  private void reconnect() throws IOException {
    restart();
    xa = new StoreXAResource(store);
  }

  private void assertFinishedAndWaiting() throws Exception {
    assertThat(scan(xa)).isEmpty();
    assertCode(XAER_NOTA, () -> xa.rollback(xid("a")));
    assertThat(committed("a")).isEqualTo("a");
    mend();
    assertThat(onDisk("a")).hasContent("a");
  }
}
