package io.txfiles.directory;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Writers, the publisher, checkpoints and snapshots at once. Each writer has a folder and a model
 * of it, and commits the model's hash with every change, so a snapshot can be checked on its own.
 */
@Timeout(120)
class DeferredStressTest {
  private static final long SEED = Long.getLong("stress.seed", 1);
  private static final int COMMITS = Integer.getInteger("stress.commits", 100);
  private static final int WRITERS = 3;

  @Test
  void onTheRealDisk(@TempDir Path folder) throws Exception {
    stress(folder, false);
  }

  @Test
  void whereCaseIsFolded() throws Exception {
    try (FileSystem mac = Jimfs.newFileSystem(Configuration.osX())) {
      stress(mac.getPath("/work"), true);
    }
  }

  private static void stress(Path folder, boolean anyCase) throws Exception {
    Path root = folder.resolve("store");
    Map<String, String> expected = new TreeMap<>();
    ExecutorService threads = Executors.newFixedThreadPool(WRITERS);
    try (DirectoryStore store = DirectoryStore.builder(root).publish(Publish.DEFERRED).open()) {
      List<Future<Map<String, String>>> writers = new ArrayList<>();
      for (int i = 0; i < WRITERS; i++) {
        var writer = new Writer("w" + i, new Random(SEED * WRITERS + i), anyCase);
        writers.add(threads.submit(() -> writer.run(store)));
      }
      for (int round = 1; !writers.stream().allMatch(Future::isDone); round++) {
        try (Transaction snapshot = store.snapshot()) {
          Map<String, String> first = Holdings.of(snapshot);
          checkHashes(first);
          if (round % 16 == 0) {
            store.export(folder.resolve("copy" + round));
            checkHashes(Holdings.of(folder.resolve("copy" + round)));
          } else if (round % 16 == 8) {
            store.flush();
          }
          assertThat(Holdings.of(snapshot)).isEqualTo(first);
        }
      }
      for (var writer : writers) {
        expected.putAll(writer.get());
      }
      assertThat(store.monitor().getSnapshotBytes()).isZero();
    } finally {
      threads.shutdownNow();
    }
    assertThat(folded(Holdings.of(root))).isEqualTo(expected);
    assertThat(root.resolve(".txfiles")).isDirectoryNotContaining("glob:**/kept-*");
  }

  private static void checkHashes(Map<String, String> all) {
    SortedMap<String, String> seen = folded(all);
    for (int i = 0; i < WRITERS; i++) {
      Map<String, String> own = beneath(seen, "w" + i);
      assertThat(seen.getOrDefault("w" + i + ".hash", "0")).isEqualTo("" + own.hashCode());
    }
  }

  private static SortedMap<String, String> folded(Map<String, String> all) {
    var lower = new TreeMap<String, String>();
    all.forEach(
        (name, text) -> assertThat(lower.put(name.toLowerCase(Locale.ROOT), text)).isNull());
    return lower;
  }

  private static Map<String, String> beneath(SortedMap<String, String> all, String folder) {
    return all.subMap(folder + "/", folder + "0");
  }

  private static final class Writer {
    private final TreeMap<String, String> model = new TreeMap<>();
    private final String home;
    private final Random random;
    private final boolean anyCase;

    Writer(String home, Random random, boolean anyCase) {
      this.home = home;
      this.random = random;
      this.anyCase = anyCase;
    }

    Map<String, String> run(DirectoryStore store) throws IOException {
      store.run(tx -> tx.createDirectories(home));
      model.put(home, "/");
      for (int i = 0; i < COMMITS; i++) {
        try (Transaction tx = store.begin()) {
          for (int calls = 1 + random.nextInt(4); calls > 0; calls--) {
            change(tx);
          }
          model.put(home + ".hash", "" + beneath(model, home).hashCode());
          tx.writeString(home + ".hash", model.get(home + ".hash"));
          if (random.nextInt(20) == 0) {
            tx.prepare();
          }
          tx.commit();
        }
        if (random.nextInt(4) == 0) {
          store.run(this::compare);
        }
      }
      return model;
    }

    private void compare(Transaction tx) throws IOException {
      Map<String, String> seen = new TreeMap<>();
      for (String name : tx.walk(home)) {
        seen.put(name, tx.attributes(name).isDirectory() ? "/" : tx.readString(name));
      }
      assertThat(folded(seen)).isEqualTo(beneath(model, home));
    }

    private void change(Transaction tx) throws IOException {
      String name = name();
      int choice = random.nextInt(10);
      if (choice < 6) {
        String text = random.nextInt() + "-".repeat(random.nextInt(30) == 0 ? 70_000 : 300);
        makeWay(tx, name);
        if (choice < 3) {
          tx.writeString(spelled(name), text);
          model.put(name, text);
        } else {
          tx.appendString(spelled(name), text);
          model.merge(name, text, String::concat);
        }
      } else if (choice < 7) {
        delete(tx, name);
      } else {
        move(tx, name, name());
      }
    }

    private void move(Transaction tx, String from, String to) throws IOException {
      if (model.containsKey(from)
          && !(to + "/").startsWith(from + "/")
          && !from.startsWith(to + "/")) {
        makeWay(tx, to);
        if (isFolder(from)) {
          delete(tx, to);
        }
        tx.move(spelled(from), spelled(to), REPLACE_EXISTING);
        model.put(to, model.remove(from));
        Map.copyOf(beneath(model, from))
            .forEach((old, text) -> model.put(to + old.substring(from.length()), text));
        beneath(model, from).clear();
      }
    }

    /** Leaves folders above a name, and none under it. */
    private void makeWay(Transaction tx, String name) throws IOException {
      for (int end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) {
        String above = name.substring(0, end);
        if (!isFolder(above)) {
          delete(tx, above);
          tx.createDirectories(spelled(above));
          model.put(above, "/");
        }
      }
      if (isFolder(name)) {
        delete(tx, name);
      }
    }

    private void delete(Transaction tx, String name) throws IOException {
      if (model.remove(name) != null) {
        assertThat(tx.deleteRecursively(spelled(name))).isTrue();
        beneath(model, name).clear();
      }
    }

    private boolean isFolder(String name) {
      return "/".equals(model.get(name));
    }

    private String name() {
      var name = new StringBuilder(home);
      for (int depth = 1 + random.nextInt(3); depth > 0; depth--) {
        name.append('/').append("abc".charAt(random.nextInt(depth == 1 ? 3 : 2)));
      }
      return name.toString();
    }

    private String spelled(String name) {
      return anyCase && random.nextBoolean() ? name.toUpperCase(Locale.ROOT) : name;
    }
  }
}
