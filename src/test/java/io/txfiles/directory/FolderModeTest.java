package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A folder that is deleted and made again is a new folder. */
class FolderModeTest {
  @TempDir Path dir;

  @Test
  void aRecreatedFolderHasTheModeOfANewOne() throws IOException {
    Files.setAttribute(Files.createDirectory(dir.resolve("d")), "unix:mode", 0777);
    try (Store store = DirectoryStore.open(dir)) {
      store.run(
          tx -> {
            tx.delete("d");
            tx.createDirectories("d");
            tx.createDirectories("fresh");
          });
    }
    assertThat(Files.getPosixFilePermissions(dir.resolve("d")))
        .isEqualTo(Files.getPosixFilePermissions(dir.resolve("fresh")));
  }
}
