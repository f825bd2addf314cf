package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The simulated disk counts no hard links, so this mixes on the real one what depends on them:
 * moves, appends, overwriting in place, kills, and copies of a killed store.
 */
class RealDiskReplayTest {
  private static final List<String> NAMES = List.of("a", "b", "c", "d");

  @TempDir Path dir;
  private final Map<String, String> model = new HashMap<>();

  static IntStream seeds() {
    return IntStream.rangeClosed(1, Integer.getInteger("txfiles.seeds", 6));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void everyCommitIsKeptAndNoOtherNameChanges(int seed) throws IOException {
    var random = new Random(seed);
    Path root = Files.createDirectory(dir.resolve("store"));
    Path outside = Files.writeString(dir.resolve("outside"), "old");
    for (String name : List.of("a", "b")) {
      Files.createLink(root.resolve(name), outside);
      model.put(name, "old");
    }
    for (int life = 0; life < 6; life++) {
      try (Store store = open(root, random)) {
        for (Transaction prepared : store.prepared()) {
          prepared.commit();
        }
        assertHolds(root);
        for (int i = 0; i < 4; i++) {
          commitUnderAStream(store, random);
          assertHolds(root);
        }
        if (random.nextBoolean()) {
          edit(store, random).prepare();
        }
        store.stop(ShutdownMode.KILL, Duration.ZERO);
      }
      if (random.nextInt(3) == 0) {
        root = copy(root, dir.resolve("copy-" + life));
      }
    }
    assertThat(outside).hasContent("old");
  }

  private static Store open(Path root, Random random) throws IOException {
    var builder =
        random.nextBoolean() ? SmallStores.threaded(root) : SmallStores.withoutTimer(root);
    return builder.publish(random.nextBoolean() ? Publish.IN_PLACE : Publish.RENAME).open();
  }

  private void commitUnderAStream(Store store, Random random) throws IOException {
    String name = NAMES.get(random.nextInt(NAMES.size()));
    store.run(tx -> tx.append(name, new byte[0]));
    String before = model.merge(name, "", String::concat);
    try (InputStream in = store.call(tx -> tx.newInputStream(name))) {
      edit(store, random).commit();
      assertThat(new String(in.readAllBytes(), StandardCharsets.UTF_8)).isEqualTo(before);
    }
  }

  private Transaction edit(Store store, Random random) throws IOException {
    Transaction tx = store.begin();
    for (int left = 1 + random.nextInt(4); left > 0; left--) {
      String name = NAMES.get(random.nextInt(NAMES.size()));
      String other = NAMES.get(random.nextInt(NAMES.size()));
      int length = random.nextInt(5) == 0 ? 70_000 : random.nextInt(700);
      String text = String.valueOf((char) ('a' + random.nextInt(26))).repeat(length);
      switch (model.containsKey(name) ? random.nextInt(6) : 0) {
        case 0 -> {
          tx.writeString(name, text);
          model.put(name, text);
        }
        case 1, 2 -> {
          tx.append(name, text.getBytes(StandardCharsets.UTF_8));
          model.merge(name, text, String::concat);
        }
        case 3, 4 -> {
          tx.move(name, other, StandardCopyOption.REPLACE_EXISTING);
          model.put(other, model.remove(name));
        }
        default -> {
          tx.copy(name, other, StandardCopyOption.REPLACE_EXISTING);
          model.put(other, model.get(name));
        }
      }
    }
    return tx;
  }

  private void assertHolds(Path root) throws IOException {
    for (String name : NAMES) {
      Path file = root.resolve(name);
      assertThat(Files.exists(file) ? Files.readString(file) : null)
          .as(name)
          .isEqualTo(model.get(name));
    }
  }

  /** As with {@code cp -r}, hard links become copies and times are not kept. */
  private static Path copy(Path from, Path to) throws IOException {
    try (Stream<Path> all = Files.walk(from)) {
      for (Path each : all.toList()) {
        Files.copy(each, to.resolve(from.relativize(each)));
      }
    }
    return to;
  }
}
