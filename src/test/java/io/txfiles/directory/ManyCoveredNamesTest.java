package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.FileSystem;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class ManyCoveredNamesTest {
  private static final int NAMES = 10_000;

  /** A scan of the folder's names for each lookup would take minutes. */
  @Test
  @Timeout(45)
  void aSnapshotFindsAtOnceThatALargeFolderCameLater() throws IOException {
    try (FileSystem memory = Jimfs.newFileSystem(Configuration.unix());
        DirectoryStore store = DirectoryStore.open(memory.getPath("/store"));
        Transaction snapshot = store.snapshot()) {
      store.run(
          tx -> {
            for (int i = 0; i < NAMES; i++) {
              tx.createFile("d/" + i);
            }
          });
      for (int i = 0; i < 20 * NAMES && !Thread.currentThread().isInterrupted(); i++) {
        assertThat(snapshot.exists("d/" + i)).isFalse();
      }
    }
  }
}
