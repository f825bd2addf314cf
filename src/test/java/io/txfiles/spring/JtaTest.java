package io.txfiles.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.xa.Narayana;
import io.txfiles.xa.Rows;
import jakarta.transaction.Status;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.jta.JtaTransactionManager;

class JtaTest extends UnderEitherManager {
  private static TransactionManager narayana;

  private JtaTransactionManager jta;

  @BeforeAll
  static void startNarayana(@TempDir Path log) throws Exception {
    narayana = Narayana.start(log);
  }

  @AfterAll
  static void stopNarayana() {
    Narayana.stop();
  }

  @Override
  void configure() {
    jta = new JtaTransactionManager(narayana);
    jta.setAllowCustomIsolationLevels(true);
    manager = jta;
    files = CurrentTransaction.underJta(store, jta);
  }

  @Test
  void aRowAndAFileCommitTogetherOrNotAtAll() throws Exception {
    List<Store.Work<Exception>> failures =
        List.of(
            tx -> Service.upload(tx, "half"), tx -> tx.delete("a"), Transaction::setRollbackOnly);
    try (Rows rows = new Rows(dir)) {
      for (Store.Work<Exception> failure : failures) {
        assertRefused(
            tx -> {
              insert(rows);
              failure.run(tx);
            });
        assertThat(rows.count()).isZero();
      }
      service.required(
          tx -> {
            insert(rows);
            tx.writeString("17.json", "{}");
          });
      assertThat(rows.count()).isOne();
      assertThat(committed()).containsExactly("17.json");
    }
  }

  @Test
  void aSecondAccessorJoinsTheBranch() throws Exception {
    service.required(
        tx -> {
          tx.writeString("a", "text");
          Transaction joined = CurrentTransaction.underJta(store, jta).get();
          joined.writeString("b", joined.readString("a"));
        });
    assertThat(read("b")).isEqualTo("text");
  }

  @Test
  void aTransactionThatSpringDidNotBeginIsEnlistedInToo() throws Exception {
    narayana.begin();
    files.get().createFile("a");
    service.required(tx -> tx.move("a", "b"));
    narayana.commit();
    assertThat(committed()).containsExactly("b");
  }

  @Test
  void aTransactionThatCanOnlyRollBackTakesNoNewBranch() throws Exception {
    narayana.begin();
    narayana.setRollbackOnly();
    assertThatThrownBy(files::get).isInstanceOf(UnexpectedRollbackException.class);
    narayana.rollback();
  }

  @Test
  void aTransactionThatAnotherThreadRolledBackSaysSo() throws Exception {
    narayana.begin();
    files.get().createFile("a");
    var global = narayana.getTransaction();
    inBackground(
            () -> {
              global.rollback();
              return null;
            })
        .get();
    assertThatThrownBy(files::get).isInstanceOf(UnexpectedRollbackException.class);
    narayana.suspend();
    assertThat(committed()).isEmpty();
  }

  @Test
  void theReaperEndsAWaitForALock() throws Exception {
    Store.Work<Exception> blocked =
        tx -> {
          // So that the coordinator's timeout is the only one.
          tx.setTimeout(NEVER);
          tx.writeString("a", "");
        };
    try (Transaction rival = rival("a")) {
      assertThatThrownBy(() -> service.brief(blocked))
          .isInstanceOf(UnexpectedRollbackException.class);
      rival.commit();
    }
    assertThat(narayana.getStatus()).isEqualTo(Status.STATUS_NO_TRANSACTION);
    assertThat(read("a")).isEqualTo("rival");
  }

  private static void insert(Rows rows) throws Exception {
    narayana.getTransaction().enlistResource(rows.resource());
    rows.insert();
  }
}
