package io.txfiles.contract;

import static io.txfiles.ResourceAttributes.NO_VERSION;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.VersionConflictException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A file's version, and its use as an ETag. */
abstract class VersionContract extends ContractPart {
  VersionContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void neverComesBackUnderOneName() throws IOException {
    List<Store.Work<RuntimeException>> changes =
        List.of(
            tx -> tx.writeString("d/a", "same"),
            tx -> tx.writeString("d/a", "same"),
            tx -> tx.append("d/a", bytes("more")),
            tx -> tx.write("d/a", randomBytes(100_000)),
            tx -> {
              tx.delete("d/a");
              tx.createFile("d/a");
            },
            tx -> tx.copy("d/a", "copy", REPLACE_EXISTING),
            tx -> tx.move("copy", "d/a", REPLACE_EXISTING),
            tx -> tx.move("d/a", "away"),
            tx -> tx.move("away", "d/a"),
            tx -> tx.move("d", "away"),
            tx -> tx.move("away", "d"),
            tx -> tx.deleteRecursively("d"));
    List<Long> seen = new ArrayList<>();
    for (ShutdownMode mode : ShutdownMode.values()) {
      for (var change : changes) {
        store.run(change);
        if (store.call(tx -> tx.exists("d/a") && !tx.exists("copy"))) {
          seen.add(version("d/a"));
        }
      }
      restart(mode);
    }
    assertThat(seen).hasSize(24).doesNotHaveDuplicates().doesNotContain(NO_VERSION);
  }

  @Test
  void staysThroughRestartsReadsAndChangesToOtherFiles() throws IOException {
    given("d/a=1", "d/log=1");
    store.run(tx -> tx.append("d/log", bytes("2")));
    List<Long> before = List.of(version("d/a"), version("d/log"));
    store.run(tx -> tx.copy("d", "copy"));
    given("d/neighbour=2", "copy/a=3");
    for (ShutdownMode mode : List.of(ShutdownMode.KILL, ShutdownMode.NORMAL)) {
      restart(mode);
      assertThat(List.of(version("d/a"), version("d/log"))).as("after %s", mode).isEqualTo(before);
    }
  }

  @Test
  void changesWithThePermissions() throws IOException {
    assume(StoreFixture.Trait.KEEPS_PERMISSIONS);
    given("a=1");
    long before = version("a");
    store.run(tx -> Operation.SET_PERMISSIONS.apply(tx, "a"));
    assertThat(version("a")).isNotEqualTo(before);
  }

  @Test
  void folderAndUncommittedFileHaveNone() throws IOException {
    given("d/written=1", "d/appended=1", "d/moved=1");
    Transaction tx = store.begin();
    tx.writeString("d/written", "2");
    tx.append("d/appended", bytes("2"));
    tx.move("d/moved", "d/target");
    tx.createFile("d/new");
    for (String name : List.of("", "d", "d/written", "d/appended", "d/target", "d/new")) {
      assertThat(tx.attributes(name).version()).as(name).isEqualTo(NO_VERSION);
    }
  }

  @Test
  void currentVersionLetsTheWriteThroughAndStaleOneRollsBack() throws IOException {
    given("record=1");
    long tag = version("record");
    Transaction first = store.begin();
    first.requireVersion("record", tag);
    assertThat(first.lockMode("record")).isEqualTo(LockMode.OPTIMISTIC);
    first.writeString("record", "2");
    first.commit();

    Transaction second = store.begin();
    second.writeString("other", "dropped");
    assertFails(
        VersionConflictException.class, "record", () -> second.requireVersion("record", tag));
    assertThat(second.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    assertCommitted("record=2");
  }

  @Test
  void requiredVersionIsCheckedAgainAtCommit() throws IOException {
    given("record=1");
    Transaction tx = store.begin();
    tx.requireVersion("record", version("record"));
    tx.writeString("other", "dropped");
    given("record=2");
    assertFails(VersionConflictException.class, "record", tx::commit);
    assertCommitted("record=2");
  }

  @Test
  void noVersionRequiresThatTheFileIsAbsent() throws IOException {
    Transaction slow = store.begin();
    slow.requireVersion("record", NO_VERSION);
    store.run(
        tx -> {
          tx.requireVersion("record", NO_VERSION);
          tx.writeString("record", "1");
        });
    assertFails(VersionConflictException.class, "record", slow::commit);
    assertFails(
        VersionConflictException.class,
        "record",
        () -> store.begin().requireVersion("record", NO_VERSION));
  }

  @Test
  void deletedFileHasLostItsVersion() throws IOException {
    given("record=1");
    long tag = version("record");
    store.run(tx -> tx.delete("record"));
    assertFails(
        VersionConflictException.class,
        "record",
        () -> store.begin().requireVersion("record", tag));
  }

  @Test
  void changesWithAnEmptyAppend() throws IOException {
    given("a=1");
    long before = version("a");
    store.run(tx -> tx.append("a", new byte[0]));
    assertThat(version("a")).isNotIn(before, NO_VERSION);
    assertCommitted("a=1");
  }

  @Test
  void rootCanBeRequiredToHaveNone() throws IOException {
    Transaction tx = store.begin();
    tx.requireVersion("", NO_VERSION);
    assertThat(tx.lockMode("")).isEqualTo(LockMode.OPTIMISTIC);
    tx.writeString("a", "1");
    assertCommits(tx, "a=1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void currentVersionIsAcceptedThoughAnOlderOneWasRead(boolean readsAgain) throws IOException {
    given("record=1");
    Transaction tx = store.begin(Isolation.READ_COMMITTED);
    assertThat(tx.readString("record")).isEqualTo("1");
    given("record=2");

    tx.requireVersion("record", version("record"));
    if (readsAgain) {
      assertThat(tx.readString("record")).isEqualTo("2");
    }
    tx.writeString("result", "saved");
    tx.commit();
    assertCommitted("record=2", "result=saved");
  }
}
