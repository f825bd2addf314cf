package io.txfiles.sim;

import static io.txfiles.sim.Disks.force;
import static io.txfiles.sim.Disks.inject;
import static io.txfiles.sim.Disks.open;
import static io.txfiles.sim.Disks.outcomes;
import static io.txfiles.sim.Disks.read;
import static io.txfiles.sim.Disks.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FileCutTest {
  private final SimDisk disk = new SimDisk();

  @BeforeEach
  void saveThreeSectors() throws IOException {
    write(disk, "f", 0, "a".repeat(1536));
    disk.sync();
  }

  /** Names each sector of "f" by its runs of letters, with 0 for zeros and ? for garbage. */
  private static String sectors(SimDisk image) throws IOException {
    String text = read(image, "f");
    List<String> names = new ArrayList<>();
    for (int at = 0; at < text.length(); at += 512) {
      var runs = new StringBuilder();
      for (char c : text.substring(at, Math.min(at + 512, text.length())).toCharArray()) {
        char shown = c == 0 ? '0' : c;
        if (runs.isEmpty() || runs.charAt(runs.length() - 1) != shown) {
          runs.append(shown);
        }
      }
      names.add(runs.length() > 4 ? "?" : runs.toString());
    }
    return String.join(" ", names);
  }

  private Set<String> afterCuts() throws IOException {
    return outcomes(disk, FileCutTest::sectors);
  }

  private void failForce() {
    inject(disk, Kind.FORCE, Fault.FAIL_BEFORE);
    assertThatIOException().isThrownBy(() -> force(disk, "f"));
    disk.intercept(null);
  }

  @Test
  void forceSavesBytesAndLength() throws IOException {
    write(disk, "f", 1024, "b".repeat(1024));
    force(disk, "f");
    assertThat(afterCuts()).containsExactly("a a b b");
  }

  @Test
  void oneUnsyncedByteRisksItsWholeSectorAndNoOther() throws IOException {
    write(disk, "f", 600, "b");
    assertThat(afterCuts()).containsExactlyInAnyOrder("a a a", "a aba a", "a 0 a", "a ? a");
  }

  @Test
  void aSectorMayHoldAnyVersionSinceTheLastForce() throws IOException {
    write(disk, "f", 0, "b".repeat(512));
    force(disk, "f");
    write(disk, "f", 0, "c".repeat(512));
    write(disk, "f", 0, "d".repeat(512));
    assertThat(afterCuts()).containsExactlyInAnyOrder("b a a", "c a a", "d a a", "0 a a", "? a a");
  }

  @Test
  void sectorsOfOneWriteSurviveInAnyOrder() throws IOException {
    write(disk, "f", 0, "b".repeat(1024));
    assertThat(afterCuts()).contains("a a a", "a b a", "b a a", "b b a");
  }

  @Test
  void lengthIsSavedApartFromData() throws IOException {
    write(disk, "f", 1536, "b".repeat(512));
    assertThat(afterCuts()).containsExactlyInAnyOrder("a a a", "a a a b", "a a a 0", "a a a ?");
  }

  @Test
  void aLongAppendMayStopAtAnySector() throws IOException {
    write(disk, "f", 1536, "b".repeat(1100));
    assertThat(outcomes(disk, image -> Files.size(image.path("f"))))
        .containsExactlyInAnyOrder(1536L, 2048L, 2560L, 2636L);
  }

  @Test
  void anAppendRisksTheSavedBytesOfItsSector() throws IOException {
    write(disk, "f", 1536, "b".repeat(100));
    force(disk, "f");
    write(disk, "f", 1636, "c".repeat(100));
    assertThat(afterCuts()).contains("a a a b", "a a a bc", "a a a b0", "a a a 0", "a a a ?");
  }

  @Test
  void anUnsyncedHoleIsZerosOrGarbageAndAForcedOneIsZeros() throws IOException {
    write(disk, "f", 2048, "b".repeat(512));
    assertThat(afterCuts()).contains("a a a 0 b", "a a a ? b");
    force(disk, "f");
    assertThat(afterCuts()).containsExactly("a a a 0 b");
  }

  @Test
  void anUnsyncedTruncationMayBeUndoneAndHarmsNothingBelowIt() throws IOException {
    try (FileChannel channel = open(disk, "f")) {
      channel.truncate(700);
    }
    assertThat(afterCuts()).containsExactlyInAnyOrder("a a", "a a a", "a a 0", "a a0 a", "a a0 0");
    force(disk, "f");
    assertThat(outcomes(disk, image -> read(image, "f"))).containsExactly("a".repeat(700));
  }

  @Test
  void bytesPastTheLengthOfAnImageDoNotComeBack() throws IOException {
    try (FileChannel channel = open(disk, "f")) {
      channel.truncate(100);
    }
    Set<String> extended =
        outcomes(
            disk,
            image -> {
              boolean cut = Files.size(image.path("f")) == 100;
              write(image, "f", 511, "b");
              return cut ? sectors(image) : "long";
            });
    assertThat(extended).containsExactlyInAnyOrder("long", "a0b");
  }

  @Test
  void aForceAfterAFailedForceSavesOnlyWhatWasWrittenAgain() throws IOException {
    write(disk, "f", 0, "b".repeat(1024));
    failForce();
    write(disk, "f", 0, "c");
    force(disk, "f");
    assertThat(sectors(disk)).isEqualTo("cb b a");
    assertThat(afterCuts()).containsExactlyInAnyOrder("cb b a", "cb a a", "cb 0 a", "cb ? a");
    disk.sync();
    assertThat(afterCuts()).containsExactly("cb b a");
  }

  @Test
  void aKillKeepsTheDoubtOfAFailedForce() throws IOException {
    write(disk, "f", 0, "b".repeat(512));
    failForce();
    SimDisk killed = disk.kill();
    force(killed, "f");
    assertThat(sectors(killed)).isEqualTo("b a a");
    assertThat(outcomes(killed, FileCutTest::sectors)).contains("a a a", "b a a");
  }

  @Test
  void anIgnoredForceSavesNothingAndLeavesSectorsDirty() throws IOException {
    write(disk, "f", 0, "b".repeat(512));
    inject(disk, Kind.FORCE, Fault.IGNORE);
    force(disk, "f");
    assertThat(afterCuts()).contains("a a a");
    force(disk.intercept(null), "f");
    assertThat(afterCuts()).containsExactly("b a a");
  }

  @Test
  void aForceThatFailsAfterItsEffectHasSaved() throws IOException {
    write(disk, "f", 0, "b".repeat(512));
    inject(disk, Kind.FORCE, Fault.FAIL_AFTER);
    assertThatIOException().isThrownBy(() -> force(disk, "f"));
    assertThat(afterCuts()).containsExactly("b a a");
  }

  @Test
  void onlyAFullForceSavesTimeAndPermissions() throws IOException {
    Files.setLastModifiedTime(disk.path("f"), FileTime.fromMillis(1));
    disk.sync();
    Files.setLastModifiedTime(disk.path("f"), FileTime.fromMillis(2));
    Files.setPosixFilePermissions(disk.path("f"), PosixFilePermissions.fromString("rw-------"));
    Disks.View<String> attributes =
        image ->
            Files.getLastModifiedTime(image.path("f")).toMillis()
                + PosixFilePermissions.toString(Files.getPosixFilePermissions(image.path("f")));
    try (FileChannel channel = open(disk, "f")) {
      channel.force(false);
      assertThat(outcomes(disk, attributes))
          .containsExactlyInAnyOrder("1rw-r--r--", "2rw-r--r--", "1rw-------", "2rw-------");
      channel.force(true);
    }
    assertThat(outcomes(disk, attributes)).containsExactly("2rw-------");
  }

  @Test
  void aLongRecordIsOftenWholeOftenGoneAndOftenShortOfOneSector() throws IOException {
    write(disk, "f", 0, "a".repeat(64 * 512));
    disk.sync();
    write(disk, "f", 0, "b".repeat(64 * 512));
    int[] cutsBySectorsKept = new int[65];
    for (int seed = 0; seed < Disks.SEEDS; seed++) {
      String image = read(disk.powerCut(seed), "f");
      int kept = 0;
      for (int at = 0; at < image.length(); at += 512) {
        kept += image.startsWith("bbbbbbbb", at) ? 1 : 0;
      }
      cutsBySectorsKept[kept]++;
    }
    assertThat(List.of(cutsBySectorsKept[0], cutsBySectorsKept[63], cutsBySectorsKept[64]))
        .allSatisfy(cuts -> assertThat(cuts).isGreaterThan(Disks.SEEDS / 20));
  }
}
