package io.txfiles.directory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ChildJvm;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Where a content ends up when another program renames it. {@code NeighbourCutTest} has more. */
@ParameterizedClass
@EnumSource(Publish.class)
class NeighbourTest {
  private static final String OLD = "an old line\n".repeat(100);

  @Parameter Publish publish;
  private final SimDisk disk = new SimDisk();
  private final Path root = disk.path("/store");
  private DirectoryStore store;

  @BeforeEach
  void open() throws IOException {
    Files.createDirectories(root.resolve("done"));
    Files.writeString(root.resolve("log"), OLD);
    Files.writeString(root.resolve("report"), "old");
    disk.sync();
    store = SmallStores.withoutTimer(root).publish(publish).open();
  }

  @AfterEach
  void stop() throws IOException {
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  @Test
  void aCheckpointSavesFilesAndFoldersWhereverTheyHaveGone() throws IOException {
    store.run(
        tx -> {
          tx.writeString("outbox/17", "new");
          tx.writeString("batch/deep/18", "in a folder");
          tx.writeString("report", "replaced");
          append(tx, "log", "added");
        });
    for (String name : List.of("outbox/17", "batch", "report", "log")) {
      take(name, "done/" + name.replace('/', '-'));
    }
    store.flush();
    afterEachCut(
        cut -> {
          assertThat(read(cut, "done/outbox-17")).isEqualTo("new");
          assertThat(read(cut, "done/batch/deep/18")).isEqualTo("in a folder");
          assertThat(read(cut, "done/report")).isEqualTo("replaced");
          assertThat(read(cut, "done/log")).isEqualTo(OLD + "added");
          assertThat(cut.resolve("outbox/17")).doesNotExist();
        });
  }

  @Test
  void aNameThatIsUsedAgainDoesNotHideTheFileThatWasTakenFromIt() throws IOException {
    store.run(tx -> tx.writeString("mailbox", "first"));
    store.flush();
    take("mailbox", "done/1");
    store.run(tx -> tx.writeString("mailbox", "second"));
    afterEachCut(cut -> assertThat(read(cut, "done/1")).isEqualTo("first"));
    take("mailbox", "done/2");
    store.run(tx -> tx.writeString("mailbox", "third"));
    afterEachCut(cut -> assertThat(read(cut, "done/2")).isEqualTo("second"));
    awaitFiles();
    try (Transaction tx = store.begin()) {
      tx.writeString("mailbox", "fourth");
      take("mailbox", "done/3");
      tx.commit();
    }
    afterEachCut(cut -> assertThat(read(cut, "done/3")).isEqualTo("third"));
  }

  @Test
  void recoveryFinishesAnAppendInAFileThatWasRotatedWhileTheStoreWasDown() throws IOException {
    store.run(tx -> append(tx, "log", "added"));
    for (int seed = 0; seed < 40; seed++) {
      SimDisk image = seed == 0 ? disk.kill() : disk.powerCut(seed);
      Files.move(image.path("/store/log"), image.path("/store/log.1"));
      Files.createFile(image.path("/store/log"));
      DirectoryStore.open(image.path("/store")).close();
      assertThat(read(image.path("/store"), "log")).isEmpty();
      assertThat(read(image.powerCut(seed).path("/store"), "log.1")).isEqualTo(OLD + "added");
    }
  }

  @Test
  void whatWasAppendedToAFileThatHasLeftTheStoreComesBackAlone() throws IOException {
    store.run(tx -> append(tx, "log", "added"));
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    Files.move(root.resolve("log"), disk.path("/elsewhere"));
    DirectoryStore.open(root).close();
    assertThat(read(root, "log")).isEqualTo("added");
  }

  @Test
  void aPreparedAppendGoesToTheFileThatHasTheNameAtTheCommit() throws IOException {
    try (Transaction tx = store.begin()) {
      append(tx, "log", "prepared");
      tx.prepare();
      take("log", "done/log");
      store.run(other -> append(other, "done/log", "later"));
      afterEachCut(cut -> assertThat(read(cut, "done/log")).isEqualTo(OLD + "later"));
      tx.commit();
    }
    afterEachCut(
        cut -> {
          assertThat(read(cut, "log")).isEqualTo("prepared");
          assertThat(read(cut, "done/log")).isEqualTo(OLD + "later");
        });
  }

  @Test
  void recoveryKeepsAFileThatHasBeenPutUnderADeletedName() throws IOException {
    store.run(tx -> tx.delete("report"));
    awaitFiles();
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    take("log", "report");
    DirectoryStore.open(root).close();
    assertThat(kept(root)).containsExactly(OLD);
  }

  @Test
  void withoutANeighbourNothingIsKeptAndNoCommitWaitsForACheckpoint() throws IOException {
    for (int i = 0; i < 3; i++) {
      store.run(tx -> append(tx, "log", "added"));
      store.run(tx -> tx.writeString("report", "text"));
      store.run(
          tx -> {
            tx.deleteIfExists("before");
            tx.move("report", "before");
            tx.writeString("report", "fresh");
          });
    }
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    store = DirectoryStore.open(root);
    assertThat(store.lastRecovery().redone()).isEqualTo(9);
    assertThat(kept(root)).isEmpty();
  }

  @Test
  void aFlushLeavesNoSecondLinkNoDescriptorAndNothingToRedo() throws IOException {
    int descriptors = disk.openDescriptors();
    store.run(
        tx -> {
          tx.write("large", new byte[100_000]);
          tx.move("report", "moved");
          tx.writeString("small", "text");
        });
    awaitFiles();
    assertThat(Files.getAttribute(root.resolve("large"), "unix:nlink")).isEqualTo(2);
    store.flush();
    for (String name : List.of("large", "moved", "small")) {
      assertThat(Files.getAttribute(root.resolve(name), "unix:nlink")).as(name).isEqualTo(1);
    }
    assertThat(disk.openDescriptors()).isEqualTo(descriptors);
    assertThat(DirectoryStore.check(disk.kill().path("/store")).commitsToRedo()).isZero();
    store.close();
    assertThatThrownBy(store::flush).isInstanceOf(StoreStoppedException.class);
  }

  @Test
  @DisabledOnOs(OS.WINDOWS)
  void manyFilesInManyStoresPassWithFewDescriptors(@TempDir Path dir) throws Exception {
    List<String> command =
        new ArrayList<>(List.of("sh", "-c", "ulimit -n 256 && exec \"$@\"", "sh"));
    command.addAll(ChildJvm.command(List.of(), ManyFiles.class, dir, publish));
    try (var child = ChildJvm.start(command, Map.of())) {
      child.awaitSuccess();
    }
    assertThat(read(dir, "3/7/599")).isEqualTo("again");
  }

  /** The child's program. */
  static final class ManyFiles {
    private ManyFiles() {}

    public static void main(String[] args) throws IOException {
      List<DirectoryStore> stores = new ArrayList<>();
      for (int i = 0; i < 4; i++) {
        Path root = Path.of(args[0], "" + i);
        stores.add(DirectoryStore.builder(root).publish(Publish.valueOf(args[1])).open());
      }
      for (String text : List.of("first", "again")) {
        for (DirectoryStore store : stores) {
          store.run(
              tx -> {
                for (int n = 0; n < 600; n++) {
                  tx.writeString(n % 296 + "/" + n, text);
                }
              });
        }
      }
      for (DirectoryStore store : stores) {
        store.close();
      }
    }
  }

  private void awaitFiles() {
    while (store.status().isAvailable() && store.monitor().getBacklog() > 0) {
      LockSupport.parkNanos(1_000_000);
    }
  }

  private void take(String from, String to) throws IOException {
    awaitFiles();
    disk.renameAsNeighbour(root.resolve(from), root.resolve(to));
  }

  private void afterEachCut(IOConsumer<Path> check) throws IOException {
    for (int seed = 0; seed < 40; seed++) {
      Path cut = disk.powerCut(seed).path("/store");
      DirectoryStore.open(cut).close();
      check.accept(cut);
    }
  }

  private static void append(Transaction tx, String name, String text) throws IOException {
    tx.append(name, text.getBytes(UTF_8));
  }

  private static String read(Path root, String name) throws IOException {
    return Files.readString(root.resolve(name));
  }

  private static List<String> kept(Path root) throws IOException {
    List<String> contents = new ArrayList<>();
    try (Stream<Path> own = Files.list(root.resolve(".txfiles"))) {
      for (Path file : own.toList()) {
        if (file.getFileName().toString().startsWith("kept-")) {
          contents.add(Files.readString(file));
        }
      }
    }
    return contents;
  }
}
