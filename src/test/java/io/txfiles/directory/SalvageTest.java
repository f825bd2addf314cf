package io.txfiles.directory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A salvage must not add to the damage, whatever that is and wherever the salvage is cut short. */
class SalvageTest {
  static final int SECTOR = 512;

  private final SimDisk disk = new SimDisk();

  @Test
  void aLogThatLostItsEndPutsBackNothingOlder() throws IOException {
    commitAndKill(disk, "old", "new");
    Path log = own(disk, "log.0");
    Files.write(log, Arrays.copyOf(Files.readAllBytes(log), SECTOR));

    DirectoryStore.salvage(root(disk));

    assertThat(root(disk).resolve("a")).hasContent("new");
  }

  @Test
  void aControlFileFromAnOldBackupPutsBackNothingOlder() throws IOException {
    byte[] backup;
    try (Store store = SmallStores.singleThreaded(root(disk)).open()) {
      backup = Files.readAllBytes(own(disk, "control"));
      // Two full generations, and the start of a third.
      for (int i = 1; i <= 13; i++) {
        write(store, "version " + i);
      }
      store.stop(ShutdownMode.KILL, Duration.ZERO);
    }
    Files.write(own(disk, "control"), backup);

    DirectoryStore.salvage(root(disk));

    assertThat(root(disk).resolve("a")).hasContent("version 13");
  }

  @Test
  void aCommitThatWasNeverSyncedIsWholeOrAbsentAfterACut() throws IOException {
    List<SimDisk> killed = new ArrayList<>();
    try (Store store = SmallStores.withoutTimer(root(disk)).open()) {
      Transaction prepared = store.begin();
      prepared.writeString("prepared", "x");
      prepared.prepare();
      disk.intercept(
          call -> {
            if (call.kind() == Call.Kind.FORCE) {
              killed.add(disk.kill());
            }
            return Fault.NONE;
          });
      write(store, "new");
      disk.intercept(null);
      store.stop(ShutdownMode.KILL, Duration.ZERO);
    }
    SimDisk unsynced = killed.get(0);
    for (Path file : Snapshots.staged(root(unsynced))) {
      if (file.toString().endsWith(".prepared")) {
        flip(file, 9);
      }
    }

    for (SimDisk image : cutsOfASalvage(unsynced)) {
      mend(image);
      assertThat(textOf(image, "a")).isEqualTo(textOf(image, "b")).isIn("new", "nothing");
    }
  }

  @Test
  void aSalvageThatWasCutShortDoesNotMisleadALaterOne() throws IOException {
    commitAndKill(disk, "first", "second", "third");
    flip(own(disk, "log.0"), 40);
    disk.sync();

    for (SimDisk image : cutsOfASalvage(disk)) {
      mend(image);
      Store store = SmallStores.withoutTimer(root(image)).open();
      write(store, "old");
      write(store, "new");
      store.run(tx -> tx.writeString("last", "x"));
      store.stop(ShutdownMode.KILL, Duration.ZERO);
      flip(own(image, "log.0"), SECTOR + 40);

      assertThat(DirectoryStore.salvage(root(image))).isPresent();

      assertThat(textOf(image, "a")).isEqualTo("new");
    }
  }

  @Test
  void aStoreThatOpensAfterAKilledSalvageSurvivesACut() throws IOException {
    commitAndKill(disk, "first", "second", "third");
    flip(own(disk, "log.0"), SECTOR + 40);
    disk.sync();

    for (SimDisk killed : imagesOfASalvage(disk, 1, disk::kill)) {
      DirectoryStore.salvage(root(killed));
      commitAndKill(killed, "later");
      for (int seed = 0; seed < 4; seed++) {
        SimDisk image = killed.powerCut(seed);
        DirectoryStore.open(root(image)).close();
        assertThat(textOf(image, "a")).isEqualTo("later");
      }
    }
  }

  @Test
  void aSalvageThatReturnedIsDurableAndSoIsItsCopy() throws IOException {
    commitAndKill(disk, "first", "second", "third");
    flip(own(disk, "log.0"), SECTOR + 40);
    byte[] damaged = Files.readAllBytes(own(disk, "log.0"));
    disk.sync();

    DirectoryStore.salvage(root(disk));

    for (int seed = 0; seed < 30; seed++) {
      SimDisk image = disk.powerCut(seed);
      DirectoryStore.open(root(image)).close();
      assertThat(textOf(image, "a")).isEqualTo("third");
      assertThat(own(image, "damaged-1/log.0")).hasBinaryContent(damaged);
    }
  }

  @Test
  void aCommittedTransactionDoesNotComeBackAsPrepared() throws IOException {
    Store store = SmallStores.withoutTimer(root(disk)).open();
    write(store, "lost");
    Transaction prepared = store.begin();
    prepared.writeString("a", "committed");
    prepared.prepare();
    prepared.commit();
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    flip(own(disk, "log.0"), 40);

    DirectoryStore.salvage(root(disk));

    for (int seed = 0; seed < 20; seed++) {
      SimDisk image = disk.powerCut(seed);
      assertThat(DirectoryStore.check(root(image)).prepared()).isEmpty();
      assertThat(textOf(image, "a")).isEqualTo("committed");
    }
  }

  @ParameterizedTest
  @ValueSource(bytes = {0, -1})
  void aDamagedMarkerIsNamedAndCanBeDeleted(byte filler) throws IOException {
    commitAndKill(disk, "kept");
    Files.write(own(disk, "salvage"), new byte[] {filler, filler, filler});

    assertThatThrownBy(() -> DirectoryStore.salvage(root(disk)))
        .isInstanceOf(StoreDamagedException.class)
        .hasMessageContaining("/store/.txfiles/salvage is not a list of names");
    assertThat(own(disk, "damaged-1")).doesNotExist();

    Files.delete(own(disk, "salvage"));
    mend(disk);
    assertThat(root(disk).resolve("a")).hasContent("kept");
  }

  private static List<SimDisk> cutsOfASalvage(SimDisk disk) throws IOException {
    long[] seed = {0};
    return imagesOfASalvage(disk, 8, () -> disk.powerCut(seed[0]++));
  }

  private static List<SimDisk> imagesOfASalvage(SimDisk disk, int each, Supplier<SimDisk> image)
      throws IOException {
    List<SimDisk> images = new ArrayList<>();
    disk.intercept(
        call -> {
          for (int i = 0; call.mutates() && i < each; i++) {
            images.add(image.get());
          }
          return Fault.NONE;
        });
    assertThat(DirectoryStore.salvage(root(disk))).isPresent();
    return images;
  }

  private static void mend(SimDisk disk) throws IOException {
    DirectoryStore.salvage(root(disk));
    SmallStores.singleThreaded(root(disk)).open().close();
  }

  /** Leaves a frame of one sector for each text. */
  private static void commitAndKill(SimDisk disk, String... texts) throws IOException {
    Store store = SmallStores.withoutTimer(root(disk)).open();
    for (String text : texts) {
      write(store, text);
    }
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  static void write(Store store, String text) throws IOException {
    store.run(
        tx -> {
          tx.writeString("a", text);
          tx.writeString("b", text);
        });
  }

  static String textOf(SimDisk disk, String name) throws IOException {
    Path file = root(disk).resolve(name);
    return Files.exists(file) ? new String(Files.readAllBytes(file), UTF_8) : "nothing";
  }

  static void flip(Path file, int position) throws IOException {
    try (var channel = FileChannel.open(file, READ, WRITE)) {
      var one = ByteBuffer.allocate(1);
      channel.read(one, position);
      channel.write(ByteBuffer.wrap(new byte[] {(byte) (one.get(0) ^ 0x10)}), position);
      channel.force(true);
    }
  }

  static Path own(SimDisk disk, String file) {
    return root(disk).resolve(".txfiles").resolve(file);
  }

  static Path root(SimDisk disk) {
    return disk.path("/store");
  }
}
