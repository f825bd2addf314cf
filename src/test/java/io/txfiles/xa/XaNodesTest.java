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
import static javax.transaction.xa.XAResource.TMJOIN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Outcome;
import io.txfiles.Store;
import io.txfiles.postgres.PostgresFixture;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Two nodes of one PostgreSQL store. */
class XaNodesTest {
  private PostgresFixture fixture;
  private Store ours;
  private Store theirs;
  private StoreXAResource here;
  private StoreXAResource there;

  @BeforeEach
  void open() throws IOException {
    fixture = new PostgresFixture();
    ours = fixture.builder().open();
    theirs = fixture.builder().open();
    here = new StoreXAResource(ours);
    there = new StoreXAResource(theirs);
  }

  @AfterEach
  void close() throws IOException {
    ours.close();
    theirs.close();
    fixture.close();
  }

  @Test
  void anotherNodeFindsAndFinishesAPreparedBranch() throws Exception {
    prepare(here, "a");
    prepare(here, "b");
    assertThat(scan(there)).containsExactly("a", "b");
    there.commit(xid("a"), false);
    there.rollback(xid("b"));
    assertThat(files()).containsExactly("a");
    assertThat(scan(here)).isEmpty();
    assertCode(XAER_NOTA, () -> here.commit(xid("a"), false));
  }

  @Test
  void theNodeThatPreparedABranchLearnsHowAnotherFinishedIt() throws Exception {
    for (String name : List.of("a", "b", "c", "d")) {
      prepare(here, name);
    }
    there.commit(xid("a"), false);
    here.commit(xid("a"), false);
    there.rollback(xid("b"));
    here.rollback(xid("b"));
    there.commit(xid("c"), false);
    assertCode(XA_HEURCOM, () -> here.rollback(xid("c")));
    there.rollback(xid("d"));
    assertCode(XA_HEURRB, () -> here.commit(xid("d"), false));
    assertThat(files()).containsExactly("a", "c");
  }

  @Test
  void anOperatorOnAnotherNodeMakesAHeuristicOutcomeOnBoth() throws Exception {
    prepare(here, "a");
    theirs.resolve(idOf("a"), Outcome.COMMIT);
    assertCode(XA_HEURCOM, () -> here.commit(xid("a"), false));
    assertCode(XA_HEURCOM, () -> there.rollback(xid("a")));
    assertThat(scan(here)).containsExactly("a");
    there.forget(xid("a"));
    assertCode(XAER_NOTA, () -> here.commit(xid("a"), false));
  }

  @Test
  void aBranchThatRunsOnAnotherNodeIsNotUnknown() throws Exception {
    work(here, "a");
    assertThat(there.isSameRM(here)).isFalse();
    assertCode(XAER_DUPID, () -> there.start(xid("a"), TMNOFLAGS));
    assertCode(XAER_PROTO, () -> there.start(xid("a"), TMJOIN));
    assertCode(XAER_RMFAIL, () -> there.rollback(xid("a")));
    here.commit(xid("a"), true);
    assertThat(files()).containsExactly("a");
  }

  private List<String> files() throws IOException {
    return ours.call(tx -> tx.list(""));
  }
}
