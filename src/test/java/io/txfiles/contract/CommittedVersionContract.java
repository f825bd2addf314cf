package io.txfiles.contract;

import static io.txfiles.ResourceAttributes.NO_VERSION;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.txfiles.LockMode;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.Vote;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The versions that a commit gave its files. */
abstract class CommittedVersionContract extends ContractPart {
  CommittedVersionContract(StoreContract suite) {
    super(suite);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void isWhatAttributesThenShowForEveryKindOfChange(boolean prepares) throws IOException {
    given("written=1", "appended=1", "source=1", "from/f=1", "forced=1");
    Transaction tx = store.begin();
    tx.writeString("written", "2");
    tx.append("appended", bytes("2"));
    tx.copy("source", "copy");
    tx.move("from", "to");
    tx.lock("forced", LockMode.OPTIMISTIC_FORCE_INCREMENT);
    tx.write("new/large", randomBytes(200_000));
    tx.newOutputStream("open").write('1');
    if (prepares) {
      assertThat(tx.prepare()).isEqualTo(Vote.PREPARED);
    }
    tx.commit();

    for (String name :
        List.of("written", "appended", "copy", "to/f", "forced", "/new/./large", "open")) {
      assertThat(tx.committedVersion(name))
          .as(name)
          .isEqualTo(version(name))
          .isNotEqualTo(NO_VERSION);
    }
  }

  @Test
  void staysWhenAnotherCommitFollows() throws IOException {
    Transaction tx = store.begin();
    tx.writeString("a", "1");
    tx.commit();
    long given = version("a");
    given("a=2");
    assertThat(tx.committedVersion("a")).isEqualTo(given).isNotEqualTo(version("a"));
  }

  @Test
  void isKnownInsideAfterCommit() throws IOException {
    List<Long> heard = new ArrayList<>();
    store.run(
        tx -> {
          tx.writeString("a", "1");
          tx.afterCommit(() -> heard.add(tx.committedVersion("a")));
        });
    assertThat(heard).containsExactly(version("a"));
  }

  @Test
  void deletedNameAndNewFolderHaveNone() throws IOException {
    given("deleted=1", "from/f=1");
    Transaction tx = store.begin();
    tx.delete("deleted");
    tx.move("from", "parent/to");
    tx.createDirectories("made");
    tx.commit();
    for (String name : List.of("deleted", "from", "from/f", "parent", "parent/to", "made")) {
      assertThat(tx.committedVersion(name)).as(name).isEqualTo(NO_VERSION);
    }
  }

  @Test
  void nameThatWasNotChangedIsRefused() throws IOException {
    given("d/read=1");
    Transaction tx = store.begin();
    tx.writeString("d/new", tx.readString("d/read"));
    tx.createFile("passing");
    tx.delete("passing");
    Transaction.Savepoint savepoint = tx.savepoint();
    tx.createFile("undone");
    tx.rollbackTo(savepoint);
    tx.commit();
    for (String name : List.of("d", "d/read", "absent", "passing", "undone")) {
      assertThatIllegalArgumentException().as(name).isThrownBy(() -> tx.committedVersion(name));
    }
  }

  @Test
  void isIllegalUnlessTheTransactionHasCommitted() throws IOException {
    Transaction tx = store.begin();
    tx.writeString("a", "1");
    assertThatIllegalStateException().isThrownBy(() -> tx.committedVersion("a"));
    tx.prepare();
    assertThatIllegalStateException().isThrownBy(() -> tx.committedVersion("a"));
    tx.rollback();
    assertThatIllegalStateException().isThrownBy(() -> tx.committedVersion("a"));
  }

  @Test
  void isUnknownToHandleRecoveredAfterRestart() throws IOException {
    Transaction tx = store.begin();
    tx.writeString("a", "1");
    tx.prepare();
    restart(ShutdownMode.KILL);
    Transaction recovered = store.prepared().get(0);
    recovered.commit();
    assertThatIllegalStateException().isThrownBy(() -> recovered.committedVersion("a"));
    assertCommitted("a=1");
  }
}
