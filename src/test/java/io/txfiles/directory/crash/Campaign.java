package io.txfiles.directory.crash;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.directory.Publish;
import io.txfiles.sim.Call;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** Runs seeded lives of a store, and counts their crashes. */
final class Campaign {
  private static final int STEPS = 14;
  private static final int DEEPEST = 3;

  final Publish publish;
  final boolean failures;
  final Set<String> forceSites = new TreeSet<>();
  long cuts;
  long kills;
  long recoveries;
  long waits;
  long snapshotReads;

  private double cutRate = 1;
  private boolean notingForces;
  private String ignoredForce;
  private boolean onlyPretending;
  private boolean ignoredOnce;
  private AssertionError failure;

  Campaign(Publish publish, boolean failures) {
    this.publish = publish;
    this.failures = failures;
  }

  /** Cuts at few calls, so that the same time meets far more failing ones. */
  Campaign cuttingRarely() {
    cutRate = 0.02;
    return this;
  }

  /** Only notes where the engine forces. */
  Campaign notingForces() {
    notingForces = true;
    return this;
  }

  /** Has the disk ignore the forces from one place in the engine. */
  Campaign ignoring(String site) {
    ignoredForce = site;
    return this;
  }

  /** Crashes at the same calls as when ignoring, but lets the force happen. */
  Campaign pretendingToIgnore(String site) {
    onlyPretending = true;
    return ignoring(site);
  }

  void run(long seed) {
    ignoredOnce = false;
    var random = new Random(seed * 0x9E3779B97F4A7C15L);
    var disk = new SimDisk();
    try {
      if (random.nextInt(4) == 0) {
        disk.withoutHardLinks();
      }
      if (random.nextInt(4) == 0) {
        disk.timeGranularity(Duration.ofSeconds(2));
      }
      World start = random.nextInt(3) == 0 ? World.of(new TreeMap<>()) : adoptable(disk);
      new Life(
              this,
              disk,
              random.nextLong(),
              0,
              cutRate,
              new Life.Known(List.of(start), 0, Refusal.NONE))
          .live(STEPS);
      if (failure != null) {
        throw failure;
      }
    } catch (IOException | RuntimeException | AssertionError e) {
      throw new AssertionError(
          "seed "
              + seed
              + " fails with "
              + publish
              + (failures ? " and failing calls" : "")
              + "; repeat it with -Dtxfiles.seed="
              + seed,
          e);
    }
  }

  boolean ignores(Call call) {
    if (call.kind() != Call.Kind.FORCE || (ignoredForce == null && !notingForces)) {
      return false;
    }
    String site = ForceSites.targetOf(call) + " at " + ForceSites.current();
    forceSites.add(site);
    ignoredOnce |= site.equals(ignoredForce);
    return site.equals(ignoredForce) && !onlyPretending;
  }

  /** Until a force has been ignored, there is nothing new to find. */
  boolean wantsCrash() {
    return !notingForces
        && failure == null
        && (ignoredForce == null || ignoredOnce || ForceSites.isInRecovery(ignoredForce));
  }

  /**
   * Cuts the power, and checks the recovery. Sometimes it is cut short in turn, or more work
   * follows. Sometimes the process is killed too, and the power goes during or after its recovery.
   */
  void crash(SimDisk disk, Random random, int depth, Life.Known known, Object where) {
    boolean deeper = depth + 1 < DEEPEST;
    boolean unsynced = where instanceof Call call && call.kind() == Call.Kind.FORCE;
    // A force in recovery matters most after a kill that cut short a force of the same file.
    boolean hunting = depth == 0 && ignoredForce != null && ForceSites.isInRecovery(ignoredForce);
    if (!hunting) {
      cuts++;
      boolean again = deeper && random.nextInt(16) == 0;
      follow(disk.powerCut(random.nextLong()), "a power cut", where, random, depth, again, known);
    }
    String target = unsynced ? ForceSites.targetOf((Call) where) : "";
    int killOdds = depth > 0 ? 60 : !unsynced ? 50 : target.equals("staging") ? 2 : 10;
    boolean kill =
        hunting ? ignoredForce.startsWith(target + " at ") : random.nextInt(killOdds) == 0;
    if (deeper && failure == null && kill) {
      kills++;
      follow(disk.kill(), "a kill", where, random, depth, true, known);
    }
  }

  private void follow(
      SimDisk image,
      String event,
      Object where,
      Random random,
      int depth,
      boolean crashAgain,
      Life.Known known) {
    try {
      double rate = crashAgain ? (depth == 0 ? 0.15 : 0.05) : 0;
      new Life(this, image.unlimited(), random.nextLong(), depth + 1, rate, known)
          .live(crashAgain ? random.nextInt(3) : 0);
    } catch (IOException | RuntimeException | AssertionError e) {
      failure = new AssertionError(e);
    }
    // It is thrown later: the engine, in whose call we are, would take it for the disk's failure.
    if (failure != null) {
      failure = new AssertionError("after " + event + " at " + where, failure);
    }
  }

  private static World adoptable(SimDisk disk) throws IOException {
    Path root = Files.createDirectories(disk.path(Life.ROOT));
    Files.createDirectories(root.resolve("b/a"));
    Files.write(root.resolve("b/a/c"), "put there by hand".getBytes(UTF_8));
    Files.write(root.resolve("c"), new byte[700]);
    // It leads to a folder with names like the store's, which nothing may touch.
    Files.createSymbolicLink(root.resolve("a"), disk.path(Life.ROOT + "/b"));
    disk.sync();
    return World.of(World.readTree(root));
  }
}
