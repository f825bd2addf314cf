package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The real logrotate, beside an appender that never pauses. */
@Field
@Timeout(120)
class RotationTest {
  private static final int ROTATIONS = 25;

  @TempDir Path dir;

  @ParameterizedTest
  @CsvSource({
    "RENAME, create",
    "IN_PLACE, create",
    "DEFERRED, create",
    "RENAME, copytruncate",
    "IN_PLACE, copytruncate",
    "DEFERRED, copytruncate"
  })
  void aRotatedLogHasNoHoleAndNoLineTwice(Publish mode, String method) throws Exception {
    Path root = dir.resolve("store");
    Path log = root.resolve("app.log");
    Path rules =
        Files.writeString(dir.resolve("rules"), log + " {\n rotate 99\n " + method + "\n}\n");
    var done = new AtomicBoolean();
    List<String> committed;
    try (DirectoryStore store = DirectoryStore.builder(root).publish(mode).open()) {
      var appender = new FutureTask<>(() -> appendUntil(done, store));
      new Thread(appender).start();
      try {
        for (int i = 0; i < ROTATIONS && !appender.isDone(); i++) {
          while (log.toFile().length() == 0 && !appender.isDone()) {
            Thread.onSpinWait();
          }
          rotate(rules);
        }
      } finally {
        done.set(true);
      }
      committed = appender.get();
      assertThat(store.status().isAvailable()).isTrue();
    }

    List<Path> files = new ArrayList<>(DirectoryStore.check(root).keptFiles());
    try (Stream<Path> logs = Files.list(root)) {
      logs.filter(Files::isRegularFile).forEach(files::add);
    }
    List<String> lines = new ArrayList<>();
    for (Path file : files) {
      assertThat(Files.readString(file).indexOf(0)).as("the first NUL in %s", file).isNegative();
      lines.addAll(Files.readAllLines(file));
    }
    assertThat(files).hasSizeGreaterThanOrEqualTo(ROTATIONS);
    assertThat(lines).doesNotHaveDuplicates();
    assertThat(new HashSet<>(committed).containsAll(lines)).as("each line was committed").isTrue();
    if (method.equals("create")) {
      // The other method itself loses what is written between its copy and its truncation.
      assertThat(lines).hasSameSizeAs(committed);
    }
  }

  private void rotate(Path rules) throws Exception {
    run("logrotate", "--force", "--state", dir.resolve("state"), rules);
  }

  private static List<String> appendUntil(AtomicBoolean done, Store store) throws IOException {
    List<String> committed = new ArrayList<>();
    for (int number = 0; !done.get(); number++) {
      String line = "order " + number;
      try {
        store.run(tx -> tx.append("app.log", (line + "\n").getBytes(UTF_8)));
        committed.add(line);
      } catch (RolledBackException | NoSuchFileException rotatedMeanwhile) {
        // Its line must then be in no file.
      }
    }
    return committed;
  }
}
