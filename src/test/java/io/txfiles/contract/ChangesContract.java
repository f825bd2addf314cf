package io.txfiles.contract;

import static io.txfiles.ChangeKind.CHANGED;
import static io.txfiles.ChangeKind.CREATED;
import static io.txfiles.ChangeKind.DELETED;
import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import io.txfiles.ChangeKind;
import io.txfiles.LockMode;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The net effect that {@link Transaction#changes} reports. */
abstract class ChangesContract extends ContractPart {
  ChangesContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void readsLocksAndRefusedCallsChangeNothing() throws IOException {
    given("d/a=1");
    Transaction tx = store.begin();
    tx.readString("d/a");
    tx.lock("d/a", LockMode.PESSIMISTIC_WRITE);
    tx.deleteIfExists("absent");
    tx.createDirectories("d");
    tx.move("d/a", "d/a");
    assertFails(FileSystemException.class, "d", () -> tx.move("d", "d/new/inside"));
    assertThat(tx.changes()).isEmpty();
  }

  @Test
  void areSortedByNormalNameAndIncludeMissingParents() throws IOException {
    given("d/written=1", "d/appended=1", "d/deleted=1", "d/kept=1");
    Transaction tx = store.begin();
    tx.writeString("/new/./sub//file", "1");
    tx.writeString("./d/written", "2");
    tx.append("d/appended", bytes("2"));
    tx.delete("d/deleted/");
    tx.createDirectories("empty");
    assertThat(tx.changes())
        .containsExactly(
            entry("d/appended", CHANGED),
            entry("d/deleted", DELETED),
            entry("d/written", CHANGED),
            entry("empty", CREATED),
            entry("new", CREATED),
            entry("new/sub", CREATED),
            entry("new/sub/file", CREATED));
  }

  @Test
  void includeAllBeneathMovedCopiedOrDeletedFolder() throws IOException {
    given("from/sub/f=1", "gone/sub/f=2", "source/f=3");
    Transaction tx = store.begin();
    tx.move("from", "to");
    tx.deleteRecursively("gone");
    tx.copy("source", "copy");
    assertThat(tx.changes())
        .containsExactly(
            entry("copy", CREATED),
            entry("copy/f", CREATED),
            entry("from", DELETED),
            entry("from/sub", DELETED),
            entry("from/sub/f", DELETED),
            entry("gone", DELETED),
            entry("gone/sub", DELETED),
            entry("gone/sub/f", DELETED),
            entry("to", CREATED),
            entry("to/sub", CREATED),
            entry("to/sub/f", CREATED));
  }

  @Test
  void areTheNetEffectOfAllCallsOnOneName() throws IOException {
    given("back=1", "gone=1");
    Transaction tx = store.begin();
    tx.writeString("passing/file", "1");
    tx.deleteRecursively("passing");
    tx.delete("back");
    tx.writeString("back", "2");
    tx.writeString("gone", "2");
    tx.delete("gone");
    tx.createFile("draft");
    tx.move("draft", "new");
    tx.append("new", bytes("2"));
    assertThat(tx.changes()).isEqualTo(Map.of("back", CHANGED, "gone", DELETED, "new", CREATED));
  }

  @Test
  void includeWhatAnOpenStreamHasWritten() throws IOException {
    given("log=1");
    Transaction tx = store.begin();
    tx.newOutputStream("log", APPEND).write('2');
    tx.newOutputStream("new").write('1');
    assertThat(tx.changes()).isEqualTo(Map.of("log", CHANGED, "new", CREATED));
  }

  @Test
  void includeNewPermissions() throws IOException {
    assume(StoreFixture.Trait.KEEPS_PERMISSIONS);
    given("a=1");
    Transaction tx = store.begin();
    Operation.SET_PERMISSIONS.apply(tx, "a");
    assertThat(tx.changes()).isEqualTo(Map.of("a", CHANGED));
  }

  @Test
  void areAnUnmodifiableCopy() throws IOException {
    Transaction tx = store.begin();
    tx.createFile("a");
    Map<String, ChangeKind> earlier = tx.changes();
    tx.createFile("b");
    assertThatThrownBy(earlier::clear).isInstanceOf(UnsupportedOperationException.class);
    assertThat(earlier).isEqualTo(Map.of("a", CREATED));
  }

  @Test
  void followSavepoints() throws IOException {
    given("old=1");
    Transaction tx = store.begin();
    tx.createFile("kept");
    Transaction.Savepoint savepoint = tx.savepoint();
    tx.delete("kept");
    tx.move("old", "d/new");
    assertThat(tx.changes()).isEqualTo(Map.of("old", DELETED, "d", CREATED, "d/new", CREATED));
    tx.rollbackTo(savepoint);
    assertThat(tx.changes()).isEqualTo(Map.of("kept", CREATED));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void outlastPrepareAndCommit(boolean prepares) throws IOException {
    given("changed=1", "gone/f=1");
    Transaction tx = store.begin();
    tx.writeString("changed", "2");
    tx.deleteRecursively("gone");
    tx.beforeCommit(same -> same.createFile("late"));
    var expected = Map.of("changed", CHANGED, "gone", DELETED, "gone/f", DELETED, "late", CREATED);
    if (prepares) {
      tx.prepare();
      assertThat(tx.changes()).isEqualTo(expected);
    }
    tx.commit();
    store.run(later -> later.delete("late"));
    assertThat(tx.changes()).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void areEmptyAfterRollback(boolean prepares) throws IOException {
    Transaction tx = store.begin();
    tx.createFile("a");
    if (prepares) {
      tx.prepare();
    }
    tx.rollback();
    assertThat(tx.changes()).isEmpty();
  }

  @Test
  void areUnknownToHandleRecoveredAfterRestart() throws IOException {
    Transaction tx = store.begin();
    tx.createFile("a");
    tx.prepare();
    restart(ShutdownMode.KILL);
    assertThatIllegalStateException().isThrownBy(store.prepared().get(0)::changes);
  }
}
