package io.txfiles.directory;

import static io.txfiles.directory.SalvageTest.SECTOR;
import static io.txfiles.directory.SalvageTest.flip;
import static io.txfiles.directory.SalvageTest.own;
import static io.txfiles.directory.SalvageTest.root;
import static io.txfiles.directory.SalvageTest.textOf;
import static io.txfiles.directory.SalvageTest.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/** Cuts the power during a salvage, and proves that each of the salvage's forces is needed. */
class SalvageCutTest {
  private static final int SEEDS = 16;
  private static final String COMMIT = "io.txfiles.directory.commit.";

  /** Several, as one must be torn and look new to show that the marker was saved too late. */
  private static final List<String> EARLY = List.of("e1", "e2", "e3", "e4", "e5", "e6");

  private record Cut(Damage damage, String when, SimDisk disk, int seeds, boolean returned) {}

  /** A damaged store, and what must hold once it has been salvaged. */
  private record Damage(SimDisk disk, IOConsumer<SimDisk> check) {}

  @Test
  void aCutSpoilsNoFileAndLosesNoCopyOfTheDamage() throws IOException {
    checkAll(cutsOf(lostCommitAndManifest(), null, 0));
  }

  @Test
  void aCutNeverLeavesHalfOfTheOldLogToBeRedone() throws IOException {
    checkAll(cutsOf(twoGenerations(), null, 8));
  }

  @TestFactory
  Stream<DynamicTest> ignoringAnyOneForceFailsThePowerCutTest() throws IOException {
    List<Damage> damages = List.of(twoGenerations(), lostCommitAndManifest());
    Set<String> sites = new ConcurrentSkipListSet<>();
    for (Damage damage : damages) {
      SimDisk disk = damage.disk().kill();
      disk.intercept(
          call -> {
            if (call.kind() == Call.Kind.FORCE && !site().isEmpty()) {
              sites.add(site());
            }
            return Fault.NONE;
          });
      DirectoryStore.salvage(root(disk));
    }
    for (String part :
        List.of("keepCopy", "newerFiles", "secureLastFrame", "Recovery.redo", "Home")) {
      assertThat(sites).anyMatch(site -> site.contains(part));
    }
    return sites.stream().map(site -> dynamicTest(site, () -> findFailure(damages, site)));
  }

  private static void findFailure(List<Damage> damages, String site) throws IOException {
    List<Cut> cuts = new ArrayList<>();
    for (Damage damage : damages) {
      cuts.addAll(cutsOf(damage, site, 0));
    }
    assertThatThrownBy(() -> checkAll(cuts), "the power-cut test without the force at %s", site)
        .hasMessageStartingWith("after a power cut");
  }

  /** The second commit and a prepared transaction are damaged. The last commit was never synced. */
  private static Damage lostCommitAndManifest() throws IOException {
    var live = new SimDisk();
    List<SimDisk> killed = new ArrayList<>();
    Store store = SmallStores.withoutTimer(root(live)).open();
    store.run(
        tx -> {
          tx.writeString("a", "old");
          for (String name : EARLY) {
            tx.writeString(name, "redone");
          }
        });
    store.run(tx -> tx.writeString("a", "new"));
    store.run(tx -> tx.writeString("late", "redone"));
    Transaction prepared = store.begin();
    prepared.writeString("prepared", "x");
    prepared.prepare();
    Path manifest =
        Snapshots.staged(root(live)).stream()
            .filter(file -> file.toString().endsWith(".prepared"))
            .findFirst()
            .orElseThrow();
    flip(manifest, 9);
    flip(own(live, "log.0"), SECTOR + 40);
    byte[] damaged = Files.readAllBytes(manifest);
    byte[] log = Arrays.copyOf(Files.readAllBytes(own(live, "log.0")), 3 * SECTOR);
    live.sync();
    live.intercept(
        call -> {
          if (call.kind() == Call.Kind.FORCE) {
            killed.add(live.kill());
          }
          return Fault.NONE;
        });
    store.run(
        tx -> {
          tx.writeString("x", "unsynced");
          tx.writeString("y", "unsynced");
        });
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    return new Damage(
        killed.get(0),
        image -> {
          assertThat(textOf(image, "a")).isEqualTo("new");
          for (String name : EARLY) {
            assertThat(textOf(image, name)).isEqualTo("redone");
          }
          assertThat(textOf(image, "late")).isEqualTo("redone");
          assertThat(textOf(image, "x")).isEqualTo(textOf(image, "y")).isIn("unsynced", "nothing");
          assertThat(List.of("damaged-1/", "damaged-2/"))
              .anySatisfy(
                  copy -> {
                    assertThat(own(image, copy + manifest.getFileName())).hasBinaryContent(damaged);
                    assertThat(own(image, copy + "log.0")).binaryContent().startsWith(log);
                  });
        });
  }

  private static Damage twoGenerations() throws IOException {
    var live = new SimDisk();
    SimDisk killed;
    try (Store store = SmallStores.singleThreaded(root(live)).open()) {
      byte[] control = Files.readAllBytes(own(live, "control"));
      for (int i = 1; i <= 7; i++) {
        write(store, "version " + i);
      }
      // As if the checkpoint had not finished, so that the log has two generations.
      killed = live.kill();
      Files.write(own(killed, "control"), control);
    }
    flip(own(killed, "log.0"), 40);
    killed.sync();
    return new Damage(killed, image -> assertThat(textOf(image, "a")).isEqualTo("version 7"));
  }

  /**
   * Cuts where the most is unsynced, before each force and at the end, from the ignored force on.
   *
   * @param seedsElsewhere how often to cut before each other change
   */
  private static List<Cut> cutsOf(Damage damage, @Nullable String ignored, int seedsElsewhere)
      throws IOException {
    SimDisk disk = damage.disk().kill();
    List<Cut> cuts = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    disk.intercept(
        call -> {
          String site = call.kind() == Call.Kind.FORCE ? site() : "";
          // Files are forced in parallel, so only the first force at a site finds a fixed state.
          synchronized (cuts) {
            boolean first = !site.isEmpty() && seen.add(site);
            int seeds = first ? SEEDS : seedsElsewhere;
            if (call.mutates() && seeds > 0 && (ignored == null || seen.contains(ignored))) {
              cuts.add(new Cut(damage, "before " + call, disk.kill(), seeds, false));
            }
          }
          return site.equals(ignored) ? Fault.IGNORE : Fault.NONE;
        });
    assertThat(DirectoryStore.salvage(root(disk))).isPresent();
    cuts.add(0, new Cut(damage, "at the end", disk, SEEDS, true));
    return cuts;
  }

  /** Goes round the cuts, so that a failure at a late one is found early. */
  private static void checkAll(List<Cut> cuts) {
    int seed = 0;
    for (int round = 0; round < SEEDS; round++) {
      for (Cut cut : cuts) {
        if (round < cut.seeds()) {
          check(cut, seed++);
        }
      }
    }
  }

  private static void check(Cut cut, int seed) {
    SimDisk image = cut.disk().powerCut(seed);
    try {
      if (!cut.returned()) {
        DirectoryStore.salvage(root(image));
      }
      SmallStores.singleThreaded(root(image)).open().close();
      cut.damage().check().accept(image);
    } catch (IOException | RuntimeException | AssertionError e) {
      throw new AssertionError("after a power cut " + cut.when() + ", with seed " + seed, e);
    }
  }

  /** Returns the calls of a salvage that led to this force, or "" if it is one of any open. */
  private static String site() {
    List<String> calls =
        StackWalker.getInstance()
            .walk(
                stack ->
                    stack
                        .filter(frame -> frame.getClassName().startsWith(COMMIT))
                        .map(
                            frame ->
                                "%s.%s:%d"
                                    .formatted(
                                        frame.getClassName().substring(COMMIT.length()),
                                        frame.getMethodName(),
                                        frame.getLineNumber()))
                        .takeWhile(call -> !call.startsWith("Parallel"))
                        .filter(call -> !call.startsWith("Engine"))
                        .toList());
    String site = String.join(" < ", calls);
    return site.contains("Salvage") || site.contains("Recovery.redo") ? site : "";
  }
}
