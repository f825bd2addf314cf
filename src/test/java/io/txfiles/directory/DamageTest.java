package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DamageTest {
  private static final int SECTOR = 512;

  @TempDir Path dir;

  @Test
  void aNewerFormatIsRefusedWithItsVersion() throws IOException {
    DirectoryStore.open(dir).close();
    Files.writeString(own("format"), "txfiles 7\n");
    assertRefused("format version 7", "only versions 1 and 2");
  }

  @Test
  void aFormatFileThatAnEditorSavedStillOpens() throws IOException {
    DirectoryStore.open(dir).close();
    Files.writeString(own("format"), "\uFEFFtxfiles 1\r\n\r\n");
    assertThat(DirectoryStore.check(dir).problems()).isEmpty();
    DirectoryStore.open(dir).close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"format", "control", "log.0", "log.1"})
  void aMissingFileIsRefusedAndNotMadeAnew(String file) throws IOException {
    commitThreeAndKill(dir);
    Files.delete(own(file));
    assertRefused(file, "missing");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 5, 13, 21, 25, 30, 32, 45, 60})
  void damageBeforeTheLastFrameIsRefusedWithItsPlace(int offset) throws IOException {
    commitThreeAndKill(dir);
    flip(own("log.0"), SECTOR + offset);
    assertRefused("log.0", "after byte 512", "expected frame 1", "frame 2");
    assertThat(DirectoryStore.check(dir).filesInDoubt())
        .containsExactly("first", "second", "shared", "third");
  }

  @Test
  void aTornLastFrameIsDiscarded() throws IOException {
    commitThreeAndKill(dir);
    flip(own("log.0"), 2 * SECTOR + 50);
    Files.delete(dir.resolve("third"));
    try (DirectoryStore store = DirectoryStore.open(dir)) {
      assertThat(store.lastRecovery().redone()).isEqualTo(2);
      assertThat(store.lastRecovery().discarded()).isEqualTo(1);
    }
    assertThat(dir.resolve("third")).doesNotExist();
  }

  @Test
  void aFrameCopiedToAnotherPlaceDoesNotPassForOne() throws IOException {
    commitThreeAndKill(dir);
    byte[] log = Files.readAllBytes(own("log.0"));
    System.arraycopy(log, 0, log, 3 * SECTOR, SECTOR);
    Files.write(own("log.0"), log);
    DirectoryStore.open(dir).close();
    assertThat(dir.resolve("shared")).hasContent("third");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 4096})
  void oneDamagedSlotOfTheControlFileLosesNothing(int slot) throws IOException {
    commitThreeAndKill(dir);
    flip(own("control"), slot + 20);
    try (DirectoryStore store = DirectoryStore.open(dir)) {
      assertThat(store.lastRecovery().redone()).isEqualTo(3);
    }
  }

  @Test
  void aControlFileFromAnOldBackupIsRefused() throws IOException {
    DirectoryStore.open(dir).close();
    byte[] old = Files.readAllBytes(own("control"));
    commitThreeAndKill(dir);
    Files.write(own("control"), old);
    assertRefused("generation 4", "says 2");
  }

  @Test
  void theCheckListsEveryProblemAndSalvageKeepsWhatIsWhole() throws IOException {
    Store store = SmallStores.withoutTimer(dir).open();
    store.run(tx -> tx.write("large", new byte[100_000]));
    prepare(store, "damaged");
    prepare(store, "whole");
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    List<Path> staged = Snapshots.staged(dir);
    Files.delete(staged.get(0));
    flip(
        staged.stream()
            .filter(file -> file.toString().endsWith(".prepared"))
            .findFirst()
            .orElseThrow(),
        9);

    assertRefused("holds the content of \"large\"", "missing");
    CheckReport report = DirectoryStore.check(dir);
    assertThat(report.problems()).hasSize(2).last().asString().contains(".prepared is damaged");
    assertThat(report.filesInDoubt()).containsExactly("large");
    assertThat(report).asString().contains("filesInDoubt=[large]");

    assertThat(DirectoryStore.salvage(dir)).isPresent();
    try (Store salvaged = DirectoryStore.open(dir)) {
      assertThat(salvaged.prepared()).extracting(Transaction::id).containsExactly("whole");
      salvaged.prepared().get(0).commit();
    }
    assertThat(dir.resolve("whole")).hasContent("whole");
    assertThat(dir.resolve("large")).hasSize(100_000);
  }

  @Test
  void salvageKeepsACopyRedoesWhatCanBeReadAndPutsBackNothingOlder() throws IOException {
    commitThreeAndKill(dir);
    flip(own("log.0"), SECTOR + 40);
    byte[] damaged = Files.readAllBytes(own("log.0"));
    Files.delete(dir.resolve("third"));

    SalvageReport report = DirectoryStore.salvage(dir).orElseThrow();

    assertThat(report.redone()).isEqualTo(2);
    assertThat(report.copy().resolve("log.0")).hasBinaryContent(damaged);
    assertThat(DirectoryStore.salvage(dir)).isEmpty();
    DirectoryStore.open(dir).close();
    assertThat(dir.resolve("first")).as("rewritten by the lost commit").hasContent("second");
    assertThat(dir.resolve("third")).hasContent("third");
  }

  @Test
  void salvageCanBeCutShortAndRunAgain() throws IOException {
    var disk = new SimDisk();
    Path root = disk.path("/store");
    commitThreeAndKill(root);
    flip(root.resolve(".txfiles/log.0"), SECTOR + 40);
    Files.delete(root.resolve("third"));
    byte[] damaged = Files.readAllBytes(root.resolve(".txfiles/log.0"));
    disk.sync();
    List<SimDisk> images = new ArrayList<>();
    disk.intercept(
        call -> {
          for (int i = 0; call.mutates() && i < 4; i++) {
            images.add(disk.powerCut(images.size()));
          }
          return Fault.NONE;
        });
    DirectoryStore.salvage(root);
    images.add(disk.powerCut(0));
    for (SimDisk image : images) {
      Path crashed = image.path("/store");
      DirectoryStore.salvage(crashed);
      DirectoryStore.open(crashed).close();
      assertThat(Files.readString(crashed.resolve("third"))).isEqualTo("third");
      assertThat(Files.readString(crashed.resolve("shared"))).isEqualTo("third");
      assertThat(List.of(".txfiles/damaged-1/log.0", ".txfiles/damaged-2/log.0"))
          .anyMatch(copy -> holds(crashed.resolve(copy), damaged));
    }
  }

  @Test
  void noCommandForAClosedStoreCreatesOne() {
    Path typo = dir.resolve("typo");
    assertThatThrownBy(() -> DirectoryStore.check(typo)).isInstanceOf(NoSuchFileException.class);
    assertThatThrownBy(() -> DirectoryStore.salvage(dir)).isInstanceOf(NoSuchFileException.class);
    assertThatThrownBy(() -> DirectoryStore.builder(dir).mustExist().open())
        .isInstanceOf(NoSuchFileException.class);
    assertThat(dir).isEmptyDirectory();
  }

  private void assertRefused(String... found) throws IOException {
    Map<Path, String> before = Snapshots.of(dir);
    assertThatThrownBy(() -> DirectoryStore.open(dir))
        .isInstanceOf(StoreDamagedException.class)
        .hasMessageContainingAll(found);
    assertThat(DirectoryStore.check(dir).problems().get(0)).contains(found);
    assertThat(Snapshots.of(dir)).isEqualTo(before);
  }

  /** Leaves three frames of one sector each. */
  private static void commitThreeAndKill(Path root) throws IOException {
    Store store = SmallStores.withoutTimer(root).open();
    for (String name : List.of("first", "second", "third")) {
      store.run(
          tx -> {
            tx.writeString(name, name);
            tx.writeString(name.equals("second") ? "first" : "shared", name);
          });
    }
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  private static void prepare(Store store, String id) throws IOException {
    Transaction tx = store.begin(TransactionOptions.defaults().withId(id));
    tx.writeString(id, id);
    tx.prepare();
  }

  private static boolean holds(Path file, byte[] content) {
    try {
      return Arrays.equals(Files.readAllBytes(file), content);
    } catch (IOException missing) {
      return false;
    }
  }

  private static void flip(Path file, int position) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    bytes[position] ^= 0x10;
    Files.write(file, bytes);
  }

  private Path own(String file) {
    return dir.resolve(".txfiles").resolve(file);
  }
}
