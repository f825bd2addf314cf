package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** An adopted tree may hold two names of one file. */
class SharedInodeTest {
  @TempDir Path dir;

  @Test
  void appendsToTwoNamesOfOneFileAreBothKept() throws IOException {
    Files.createLink(dir.resolve("y"), Files.writeString(dir.resolve("x"), "old "));
    try (Store store = DirectoryStore.open(dir)) {
      store.run(
          tx -> {
            tx.append("x", new byte[] {'A', 'A', 'A', 'A'});
            tx.append("y", new byte[] {'B', 'B'});
          });
    }
    assertThat(Files.readString(dir.resolve("x"))).contains("AAAA");
    assertThat(Files.readString(dir.resolve("y"))).contains("BB");
  }

  @Test
  void aPreparedAppendDoesNotOverwriteACommitToAnotherName() throws IOException {
    Files.createLink(dir.resolve("y"), Files.writeString(dir.resolve("x"), "old "));
    try (Store store = DirectoryStore.open(dir);
        Transaction first = store.begin()) {
      first.append("x", new byte[] {'A', 'A'});
      first.prepare();
      store.run(tx -> tx.append("y", new byte[] {'B', 'B'}));
      first.commit();
    }
    assertThat(Files.readString(dir.resolve("y"))).contains("BB");
  }
}
