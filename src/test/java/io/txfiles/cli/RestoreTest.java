package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.lease.Lease;
import io.txfiles.lease.Leases;
import io.txfiles.postgres.PostgresStore;
import io.txfiles.postgres.TestServer;
import io.txfiles.worklist.WorkItem;
import io.txfiles.worklist.Worklist;
import io.txfiles.worklist.WorklistMirror;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@ValueSource(booleans = {false, true})
class RestoreTest extends CommandTest {
  private static final Duration HOUR = Duration.ofHours(1);

  @Parameter boolean inDatabase;
  private String name = TestServer.newStoreName();
  private final WorklistMirror mirror = new WorklistMirror();
  private final List<Lease> granted = new ArrayList<>();

  @BeforeEach
  void createStore() throws IOException {
    ok("import", location(), write("seed/a", "1").getParent().toString());
    try (Store store = open()) {
      store.run(Worklist.at(store, "a-list")::create);
      add(store, "kept");
      grant(store, "old");
    }
  }

  @Test
  void aCopyThatIsPutInPlaceIsNoticedEachTime() throws IOException {
    ok("export", location(), "backup");
    for (int round = 0; round < 3; round++) {
      workAndCheck("round " + round);
      name = TestServer.newStoreName();
      if (inDatabase) {
        ok("import", location(), "backup");
      } else {
        PathUtils.copyDirectory(path("backup"), path(name));
      }
    }
  }

  @Test
  void aRollbackByImportIsNoticedEachTime() throws IOException {
    ok("export", location(), "backup");
    for (int round = 0; round < 3; round++) {
      workAndCheck("round " + round);
      ok("import", location(), "backup", "--delete");
    }
  }

  @Test
  void anImportNoticesByItselfThatItSetsBackEvenIfItIsRepeated() throws IOException {
    exportWithoutMarks();
    for (int round = 0; round < 3; round++) {
      workAndCheck("round " + round);
      ok("import", location(), "backup", "--delete");
      ok("import", location(), "backup", "--delete");
    }
  }

  @Test
  void anImportFromBeforeTheFirstGrantKeepsNumbersApart() throws IOException {
    ok("import", location(), "seed", "--delete");
    try (Store store = open()) {
      grant(store, "old");
    }
  }

  @Test
  void aRestoreThatCannotBeNoticedIsDeclaredEvenAfterEdits() throws IOException {
    exportWithoutMarks();
    workAndCheck("lost");
    name = TestServer.newStoreName();
    ok("import", location(), "backup");
    try (Store store = open()) {
      add(store, "early");
      assertThat(Worklist.at(store, "a-list").revision()).isEqualTo(mirror.revision());
    }

    assertThat(ok("restored", location(), "--leases", "/later", "--json").json())
        .containsEntry("folders", List.of("a-list", "later", "leases"));

    try (Store store = open()) {
      assertThat(Worklist.at(store, "a-list").updateSince(mirror.revision()).isFull()).isTrue();
      assertThat(Leases.at(store, "later").acquire("x", "me", "", HOUR).lease().fencingNumber())
          .isGreaterThan(1);
    }
    workAndCheck("new");
  }

  @Test
  void anExportAddsOnlyMarksAndLeavesTheStoreAsItIs() throws IOException {
    try (Store store = open()) {
      store.run(
          tx -> {
            tx.writeString("diary/journal.jsonl", "{}");
            tx.writeString("diary/snapshot.jsonl", "{}");
            tx.writeString("diary/held/x", "");
            tx.writeString("released", "");
          });
      List<String> names = store.call(tx -> tx.walk(""));
      store.export(path("backup"));
      try (Store copy = DirectoryStore.open(path("backup"))) {
        assertThat(copy.<List<String>, RuntimeException>call(tx -> tx.walk("")))
            .containsAll(names)
            .filteredOn(each -> !names.contains(each))
            .containsExactly("a-list/worklist.restored", "leases/leases.restored");
      }
      assertThat(grant(store, "old")).isEqualTo(2);
    }
  }

  @Test
  void anEditThatIsRolledBackLeavesTheRestoreToTheNext() throws IOException {
    ok("export", location(), "backup");
    workAndCheck("lost");
    ok("import", location(), "backup", "--delete");
    try (Store store = open();
        Transaction tx = store.begin()) {
      Worklist list = Worklist.at(store, "a-list");
      Transaction.Savepoint start = tx.savepoint();
      list.add(tx, WorkItem.of("undone", "", 0));
      tx.rollbackTo(start);
      list.add(tx, WorkItem.of("undone", "", 0));
      assertThat(list.revision(tx).initialized()).isNotEqualTo(mirror.revision().initialized());
    }
    workAndCheck("new");
  }

  /** Makes one edit, so that a restored list comes to the count at which the mirror is. */
  private void workAndCheck(String id) throws IOException {
    try (Store store = open()) {
      Worklist list = Worklist.at(store, "a-list");
      add(store, id);
      mirror.apply(list.updateSince(mirror.revision()));
      assertThat(mirror.items()).isEqualTo(store.call(list::items));
      for (String lease : List.of("old", "first granted after the backup")) {
        long number = grant(store, lease);
        assertThat(grant(store, lease)).isEqualTo(number + 1);
      }
      assertThat(store.<List<String>, RuntimeException>call(tx -> tx.walk("")))
          .doesNotContain("a-list/worklist.restored", "leases/leases.restored");
    }
  }

  private void exportWithoutMarks() throws IOException {
    ok("export", location(), "backup");
    Files.delete(path("backup/a-list/worklist.restored"));
    Files.delete(path("backup/leases/leases.restored"));
  }

  private static void add(Store store, String id) throws IOException {
    store.run(tx -> Worklist.at(store, "a-list").add(tx, WorkItem.of(id, "", 0)));
  }

  private long grant(Store store, String lease) throws IOException {
    Leases leases = Leases.at(store, "leases");
    Lease next = leases.acquire(lease, "me", "", HOUR).lease();
    leases.release(next);
    assertThat(granted)
        .noneMatch(
            earlier ->
                earlier.name().equals(lease) && earlier.fencingNumber() >= next.fencingNumber());
    granted.add(next);
    return next.fencingNumber();
  }

  private String location() throws IOException {
    return inDatabase ? TestServer.shared().url() + "&store=" + name : name;
  }

  private Store open() throws IOException {
    return inDatabase
        ? PostgresStore.builder(TestServer.shared().dataSource()).name(name).open()
        : DirectoryStore.open(path(name));
  }
}
