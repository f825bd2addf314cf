package io.txfiles.contract;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Transaction;
import io.txfiles.Transaction.Savepoint;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

/** Going back to a point inside a transaction. */
abstract class SavepointContract extends ContractPart {
  SavepointContract(StoreContract suite) {
    super(suite);
  }

  private static void assertDead(Transaction tx, Savepoint savepoint) {
    assertThatIllegalArgumentException().isThrownBy(() -> tx.rollbackTo(savepoint));
    assertThatIllegalArgumentException().isThrownBy(() -> tx.releaseSavepoint(savepoint));
  }

  @Test
  void undoesEveryKindOfLaterChangeAndKeepsEarlierOnes() throws IOException {
    given("a=1", "b=2", "d/e=3", "gone=4");
    Transaction tx = store.begin();
    tx.append("b", bytes("+"));
    tx.writeString("own", "5");
    tx.delete("gone");
    Savepoint savepoint = tx.savepoint();
    tx.writeString("a", "changed");
    tx.append("b", bytes("more"));
    tx.move("own", "d/own");
    tx.copy("d", "gone");
    tx.deleteRecursively("d");
    tx.createFile("new/parent/f");

    tx.rollbackTo(savepoint);
    assertCommits(tx, "a=1", "b=2+", "d/e=3", "own=5");
  }

  @Test
  void staysUsableAfterItIsUsed() throws IOException {
    Transaction tx = store.begin();
    tx.append("log", bytes("start"));
    Savepoint savepoint = tx.savepoint();
    for (int i = 0; i < 3; i++) {
      tx.rollbackTo(savepoint);
      tx.append("log", bytes(" " + i));
    }
    assertCommits(tx, "log=start 2");
  }

  @Test
  void goingBackDropsLaterSavepoints() throws IOException {
    Transaction tx = store.begin();
    Savepoint outer = tx.savepoint();
    tx.writeString("a", "1");
    Savepoint inner = tx.savepoint();
    tx.writeString("a", "2");
    tx.rollbackTo(inner);
    assertSees(tx, "a=1");

    tx.rollbackTo(outer);
    tx.savepoint();
    assertDead(tx, inner);
    assertCommits(tx);
  }

  @Test
  void releaseKeepsChangesAndDropsItAndLaterOnes() throws IOException {
    Transaction tx = store.begin();
    Savepoint first = tx.savepoint();
    Savepoint second = tx.savepoint();
    tx.writeString("a", "1");
    Savepoint third = tx.savepoint();
    tx.writeString("b", "2");

    tx.releaseSavepoint(second);
    assertDead(tx, second);
    assertDead(tx, third);
    assertSees(tx, "a=1", "b=2");
    tx.rollbackTo(first);
    assertCommits(tx);
  }

  @Test
  void foreignSavepointIsRefused() throws IOException {
    Transaction tx = store.begin();
    tx.savepoint();
    tx.writeString("a", "1");
    assertDead(tx, store.begin().savepoint());
    assertDead(tx, new Savepoint() {});
    assertCommits(tx, "a=1");
  }

  @Test
  void laterOutputStreamIsDroppedAndEarlierOneGoesOnFromTheSavepoint() throws IOException {
    given("log=0");
    Transaction tx = store.begin();
    OutputStream earlier = tx.newOutputStream("a");
    earlier.write('1');
    Savepoint savepoint = tx.savepoint();
    earlier.write('x');
    tx.move("a", "moved");
    OutputStream later = tx.newOutputStream("log", APPEND);
    later.write('x');

    tx.rollbackTo(savepoint);
    earlier.write('2');
    OutputStreamContract.assertWritingFails(later);
    later.close();
    assertCommits(tx, "a=12", "log=0");
  }

  @Test
  void largeContentIsCutBackWhileItsReaderKeepsItAll() throws IOException {
    byte[] content = randomBytes(900_000);
    int kept = 300_001;
    Transaction tx = store.begin();
    tx.write("a", Arrays.copyOf(content, kept));
    Savepoint savepoint = tx.savepoint();
    tx.append("a", Arrays.copyOfRange(content, kept, content.length));
    try (InputStream in = tx.newInputStream("a")) {
      tx.rollbackTo(savepoint);
      tx.append("a", new byte[10]);
      if (fixture.has(StoreFixture.Trait.STREAMS_OUTLIVE_TRANSACTIONS)) {
        assertThat(in.readAllBytes()).isEqualTo(content);
      }
    }
    tx.commit();
    assertThat(store.begin().readAllBytes("a"))
        .isEqualTo(Arrays.copyOf(Arrays.copyOf(content, kept), kept + 10));
  }

  @Test
  void locksTakenEarlierAreKept() throws IOException {
    Transaction tx = store.begin();
    tx.writeString("held", "1");
    Savepoint savepoint = tx.savepoint();
    tx.delete("held");
    tx.rollbackTo(savepoint);
    assertFails(
        LockTimeoutException.class,
        "held",
        () -> store.begin().lock("held", LockMode.PESSIMISTIC_WRITE, SHORT));
  }

  @Test
  void fileWrittenAgainAfterGoingBackIsLockedAgain() throws IOException {
    Transaction tx = store.begin();
    Savepoint savepoint = tx.savepoint();
    tx.writeString("held", "1");
    tx.rollbackTo(savepoint);
    tx.writeString("held", "2");
    assertFails(
        LockTimeoutException.class,
        "held",
        () -> store.begin().lock("held", LockMode.PESSIMISTIC_WRITE, SHORT));
  }

  @Test
  void undoneWriteLeavesTheVersion() throws IOException {
    given("a=1");
    long before = version("a");
    Transaction tx = store.begin();
    Savepoint savepoint = tx.savepoint();
    tx.writeString("a", "2");
    tx.rollbackTo(savepoint);
    tx.commit();
    assertThat(version("a")).isEqualTo(before);
  }

  @Test
  void callersRollbackOnlyMarkIsNotUndone() throws IOException {
    Transaction tx = store.begin();
    Savepoint savepoint = tx.savepoint();
    tx.setRollbackOnly();
    tx.rollbackTo(savepoint);
    assertThat(tx.status()).isEqualTo(TransactionStatus.MARKED_ROLLBACK);
  }
}
