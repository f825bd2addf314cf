package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class VersionTest {
  private static final Instant NOON = Instant.parse("2026-03-01T12:00:00Z");

  @ParameterizedTest
  @ValueSource(longs = {1, 100, 10_000_000, 1_000_000_000, 2_000_000_000})
  void aVersionNeverRepeatsUnderACoarseClockThatIsSetBack(long tick) throws IOException {
    Path root = new SimDisk().timeGranularity(Duration.ofNanos(tick)).path("/store");
    Files.writeString(Files.createDirectory(root).resolve("file"), "by hand");
    Files.setLastModifiedTime(root.resolve("file"), FileTime.from(NOON));
    List<Long> versions = new ArrayList<>();
    for (int run = 0; run < 4; run++) {
      Clock clock = Clock.fixed(NOON.minus(Duration.ofDays(run)), ZoneOffset.UTC);
      Store store = DirectoryStore.builder(root).clock(clock).open();
      if (run == 0) {
        versions.add(version(store));
      }
      for (int i = 0; i < 3; i++) {
        store.run(tx -> tx.append("file", new byte[1]));
        versions.add(version(store));
      }
      store.run(tx -> tx.delete("file"));
      store.stop(run % 2 == 0 ? ShutdownMode.KILL : ShutdownMode.NORMAL, Duration.ofMinutes(1));
    }
    assertThat(versions).doesNotHaveDuplicates().isSorted();
  }

  @Test
  void aFileDatedYearsAheadDoesNotDragOthersAlong(@TempDir Path dir) throws IOException {
    Path file = Files.writeString(dir.resolve("file"), "by hand");
    Files.setLastModifiedTime(file, FileTime.from(NOON.plus(Duration.ofDays(4000))));
    try (Store store =
        DirectoryStore.builder(dir).clock(Clock.fixed(NOON, ZoneOffset.UTC)).open()) {
      store.run(tx -> tx.writeString("file", "ours"));
    }
    assertThat(Files.getLastModifiedTime(file).toInstant()).isEqualTo(NOON);
  }

  private static long version(Store store) throws IOException {
    return store.call(tx -> tx.attributes("file").version());
  }
}
