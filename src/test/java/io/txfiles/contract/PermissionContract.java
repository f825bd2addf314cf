package io.txfiles.contract;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Permissions. A store that keeps none must give {@code rw-r--r--} throughout. */
abstract class PermissionContract extends ContractPart {
  private static final String SCRIPT = "rwxr-x---";
  private static final String PRIVATE = "rw-------";

  PermissionContract(StoreContract suite) {
    super(suite);
  }

  private static void set(Transaction tx, String name, String permissions) throws IOException {
    tx.setPermissions(name, PosixFilePermissions.fromString(permissions));
  }

  private void givenFile(String name, String permissions) throws IOException {
    store.run(
        tx -> {
          tx.writeString(name, "old");
          set(tx, name, permissions);
        });
  }

  private void assertHave(Transaction tx, String permissions, String... names) throws IOException {
    for (String name : names) {
      assertThat(PosixFilePermissions.toString(tx.attributes(name).permissions()))
          .as(name)
          .isEqualTo(fixture.has(StoreFixture.Trait.KEEPS_PERMISSIONS) ? permissions : "rw-r--r--");
    }
  }

  private void assertCommitsWith(Transaction tx, String permissions, String... names)
      throws IOException {
    assertHave(tx, permissions, names);
    tx.commit();
    store.run(reader -> assertHave(reader, permissions, names));
    restart(ShutdownMode.KILL);
    store.run(reader -> assertHave(reader, permissions, names));
  }

  @Test
  void areSetOnOldAndNewFilesWithoutTouchingContent() throws IOException {
    given("old=1", "appended=1");
    Transaction tx = store.begin();
    tx.writeString("new", "2");
    tx.append("appended", bytes("2"));
    for (String name : List.of("old", "new", "appended")) {
      set(tx, name, "rwxrwxrwx");
    }
    assertCommitsWith(tx, "rwxrwxrwx", "old", "new", "appended");
    assertCommitted("old=1", "new=2", "appended=12");
  }

  @Test
  void replacedFileKeepsThem() throws IOException {
    for (String name : List.of("small", "large", "streamed", "appended")) {
      givenFile(name, SCRIPT);
    }
    Transaction tx = store.begin();
    tx.writeString("small", "new");
    tx.write("large", randomBytes(200_000));
    tx.newOutputStream("streamed").write('x');
    tx.append("appended", bytes("new"));
    assertCommitsWith(tx, SCRIPT, "small", "large", "streamed", "appended");
  }

  @Test
  void copyAndMoveBringTheSourcesAlong() throws IOException {
    givenFile("d/run", SCRIPT);
    givenFile("target", PRIVATE);
    Transaction tx = store.begin();
    tx.copy("d/run", "target", REPLACE_EXISTING);
    tx.copy("d", "copied");
    tx.move("d", "moved");
    assertCommitsWith(tx, SCRIPT, "target", "copied/run", "moved/run");
  }

  @Test
  void changingThoseOfCopyLeavesTheOriginal() throws IOException {
    givenFile("a", PRIVATE);
    Transaction tx = store.begin();
    tx.copy("a", "b");
    set(tx, "b", SCRIPT);
    assertCommitsWith(tx, PRIVATE, "a");
  }

  @Test
  void recreatedFileStartsAfresh() throws IOException {
    givenFile("a", SCRIPT);
    given("fresh=1");
    Transaction tx = store.begin();
    tx.delete("a");
    tx.writeString("a", "new");
    assertCommitsWith(tx, PosixFilePermissions.toString(tx.attributes("fresh").permissions()), "a");
  }

  @Test
  void rollbackAndSavepointUndoThem() throws IOException {
    givenFile("a", PRIVATE);
    try (Transaction dropped = store.begin()) {
      set(dropped, "a", SCRIPT);
    }
    Transaction tx = store.begin();
    tx.writeString("a", "new");
    Transaction.Savepoint savepoint = tx.savepoint();
    set(tx, "a", SCRIPT);
    tx.rollbackTo(savepoint);
    assertCommitsWith(tx, PRIVATE, "a");
  }

  @Test
  void onlyRegularFileCanBeGivenThem() throws IOException {
    assume(StoreFixture.Trait.KEEPS_PERMISSIONS);
    given("folder/");
    Transaction tx = store.begin();
    assertFails(NoSuchFileException.class, "missing", () -> set(tx, "missing", SCRIPT));
    assertFails(FileSystemException.class, "folder", () -> set(tx, "folder", SCRIPT));
    assertCommits(tx, "folder/");
  }
}
