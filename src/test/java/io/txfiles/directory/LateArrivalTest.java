package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Another program adds a file between a transaction's call and its commit. */
class LateArrivalTest {
  @TempDir Path dir;

  @Test
  void aFileInAFolderThatIsToBecomeAFileRollsTheCommitBack() throws IOException {
    Files.createDirectory(dir.resolve("d"));
    try (Store store = DirectoryStore.open(dir);
        Transaction tx = store.begin()) {
      tx.deleteRecursively("d");
      tx.writeString("d", "now a file");
      Files.writeString(dir.resolve("d/theirs"), "theirs");
      assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    }
  }

  @Test
  void aFileIsNotDeletedToMakeWayForAMissingParent() throws IOException {
    try (Store store = DirectoryStore.open(dir);
        Transaction tx = store.begin()) {
      tx.writeString("reports/1", "ours");
      Files.writeString(dir.resolve("reports"), "theirs");
      assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    }
    assertThat(dir.resolve("reports")).hasContent("theirs");
  }
}
