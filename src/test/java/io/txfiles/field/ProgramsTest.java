package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.directory.DirectoryStore;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real programs at work on what a store has just committed. Both refuse a file with two links. */
@Field
class ProgramsTest {
  @TempDir Path dir;

  @Test
  void gzipTakesASmallFileAtOnceAndAnyFileAfterAFlush() throws Exception {
    try (DirectoryStore store = DirectoryStore.open(dir)) {
      store.run(tx -> tx.writeString("old", "to be moved"));
      store.run(
          tx -> {
            tx.writeString("small", "text");
            tx.write("large", new byte[100_000]);
            tx.move("old", "moved");
          });
      run("gzip", dir.resolve("small"));
      store.flush();
      run("gzip", dir.resolve("large"), dir.resolve("moved"));
      store.run(tx -> assertThat(tx.list("")).containsExactly("large.gz", "moved.gz", "small.gz"));
    }
  }

  @Test
  void logrotateRotatesALogThatWasJustAppendedTo() throws Exception {
    Path root = dir.resolve("store");
    Path log = root.resolve("app.log");
    Path rules = Files.writeString(dir.resolve("rules"), log + " {\n rotate 9\n create\n}\n");
    try (DirectoryStore store = DirectoryStore.open(root)) {
      for (String line : new String[] {"first\n", "second\n"}) {
        store.run(tx -> tx.append("app.log", line.getBytes(UTF_8)));
        store.run(tx -> tx.append("app.log", line.getBytes(UTF_8)));
        run("logrotate", "--force", "--state", dir.resolve("state"), rules);
      }
    }
    assertThat(root.resolve("app.log.2")).hasContent("first\nfirst\n");
    assertThat(root.resolve("app.log.1")).hasContent("second\nsecond\n");
    assertThat(log).isEmptyFile();
  }
}
