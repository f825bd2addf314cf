package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A copy that still has its marker, and folders that only look like a volume's. */
class UnfinishedExportTest extends CommandTest {
  @BeforeEach
  void makeStoreAndCopy() throws IOException {
    write("source/a", "whole");
    write("source/lost+found/b", "mine");
    ok("import", "store", "source");
    write(
        "copy/.txfiles",
        "txfiles export: this copy is unfinished. Export into this folder again.\n");
    write("copy/a", "wh");
    write("copy/stale", "old");
  }

  @Test
  void itIsNeitherImportedNorOpened() throws IOException {
    Map<String, String> before = everything("copy");
    assertThat(fails("import", "store", "copy", "--delete", "--keep-going"))
        .contains("copy", "unfinished export");
    assertThat(fails("import", "new", "copy")).contains("unfinished export");
    assertThat(fails("ls", "copy")).contains("unfinished export");
    assertThat(fails("commit", "copy", "mkdir", "d")).contains("unfinished export");
    assertThat(path("new")).doesNotExist();
    assertThat(tree("store")).isEqualTo(tree("source"));
    assertThat(everything("copy")).isEqualTo(before);
  }

  @Test
  void anotherExportReplacesIt() throws IOException {
    ok("export", "store", "copy");
    assertThat(everything("copy")).isEqualTo(tree("source"));
  }

  @Test
  void aUsersOwnLostAndFoundIsDeletedLikeAnyFolder() throws IOException {
    write("fewer/a", "whole");
    ok("import", "store", "fewer", "--delete");
    assertThat(tree("store")).containsOnlyKeys("a");
  }
}
