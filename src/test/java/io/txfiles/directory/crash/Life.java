package io.txfiles.directory.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Outcome;
import io.txfiles.PublishDelayedException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreDamagedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import org.apache.commons.io.function.IORunnable;

/**
 * One process's life on one disk: it opens the store, checks what it finds, does random work and
 * stops. At its system calls the disk is copied as a crash would leave it, and another life starts
 * on the copy.
 */
final class Life {
  static final String ROOT = "/var/data/store";

  /** It stands still, so only what the store has saved can make versions rise. */
  private static final Clock FROZEN = Clock.fixed(Instant.ofEpochSecond(1_000_000), ZoneOffset.UTC);

  /** What a life takes over from the one that crashed. */
  record Known(List<World> allowed, long highestVersion, Refusal refusal) {}

  private final Campaign campaign;
  private final SimDisk disk;
  private final Random random;
  private final Random crashes;
  private final int depth;
  private final double crashRate;
  private final Mishaps mishaps;

  /** What a crash now may leave: one world, or two while something is being decided. */
  private List<World> allowed;

  private long highestVersion;
  private boolean looking;
  private DirectoryStore store;
  private Refusal refusal = Refusal.NONE;

  /** Whether the refusal has struck since the last step. */
  private boolean refused;

  /** An open snapshot, and what it must show. */
  private Transaction snapshot;

  private World atSnapshot;

  Life(Campaign campaign, SimDisk disk, long seed, int depth, double crashRate, Known known) {
    this.campaign = campaign;
    this.disk = disk;
    this.random = new Random(seed);
    this.crashes = new Random(random.nextLong());
    this.mishaps = new Mishaps(disk, new Random(random.nextLong()), campaign.failures && depth < 2);
    this.depth = depth;
    this.crashRate = crashRate;
    this.allowed = known.allowed();
    this.highestVersion = known.highestVersion();
    this.refusal = random.nextBoolean() ? known.refusal() : Refusal.NONE;
  }

  void live(int steps) throws IOException {
    disk.intercept(this::before);
    try {
      open();
      for (int i = 0; i < steps; i++) {
        maybeRefuse();
        mishaps.maybeArm();
        step();
        mend();
        followSnapshot();
        crashHere("between two steps");
      }
      if (random.nextBoolean()) {
        publishAll();
      }
      if (steps > 0) {
        stop();
        crashHere("after the stop");
      }
    } finally {
      disk.intercept(null);
      if (store != null) {
        store.stop(ShutdownMode.KILL, Duration.ZERO);
      }
    }
    assertThat(disk.openDescriptors()).as("descriptors left open").isZero();
  }

  private Fault before(Call call) {
    if (looking) {
      return Fault.NONE;
    }
    // A call that changes nothing leaves the same states to crash into as the one before it.
    if (call.mutates()) {
      crashHere(call);
    }
    if (refusal.at(call) != Fault.NONE) {
      refused = true;
      return refusal.at(call);
    }
    return campaign.ignores(call) ? Fault.IGNORE : mishaps.at(call);
  }

  private void maybeRefuse() {
    if (campaign.failures && random.nextInt(4) == 0) {
      refusal = random.nextInt(3) == 0 ? Refusal.NONE : Refusal.random(random);
    }
  }

  /** A refusal may fail a call or delay a commit, but is no cause for the store to stop. */
  private void explainHarmless(IOException failure) {
    if (!refused) {
      mishaps.explain(failure);
    }
  }

  /** Once nothing is refused, all that waited must come out, and nothing else be left. */
  private void publishAll() throws IOException {
    refusal = Refusal.NONE;
    store.flush();
    assertThat(store.monitor().getBacklog()).isZero();
    mend();
  }

  private void followSnapshot() throws IOException {
    looking = true;
    if (snapshot != null && snapshot.status() == TransactionStatus.ACTIVE) {
      try {
        assertThat(World.of(atSnapshot.tree()).differences(World.of(World.readTree(snapshot))))
            .as("changes in a snapshot")
            .isEmpty();
        campaign.snapshotReads++;
      } catch (RolledBackException couldNotKeepAContent) {
        assertThat(campaign.failures).isTrue();
      }
    }
    if (random.nextInt(5) == 0) {
      if (snapshot != null) {
        snapshot.close();
        assertThat(store.monitor().getSnapshotBytes()).isZero();
      }
      snapshot = random.nextBoolean() ? store.snapshot() : null;
      atSnapshot = allowed.get(0);
    }
    looking = false;
  }

  private void crashHere(Object where) {
    if (crashRate > 0 && crashes.nextDouble() < crashRate && campaign.wantsCrash()) {
      campaign.crash(disk, crashes, depth, new Known(allowed, highestVersion, refusal), where);
    }
  }

  private void open() throws IOException {
    var builder =
        SmallStores.singleThreaded(disk.path(ROOT))
            .publish(campaign.publish)
            .lockTimeout(Duration.ZERO)
            .clock(FROZEN);
    looking = true;
    if (Files.exists(disk.path(ROOT + "/.txfiles/waiting"))) {
      assertThat(disk.path(ROOT + "/.txfiles/format"))
          .as("what keeps an older release out")
          .hasContent("txfiles 2");
    }
    looking = false;
    mishaps.maybeArm();
    try {
      store = builder.open();
    } catch (IOException e) {
      mishaps.explain(e);
      assertThat(e).isNotInstanceOf(StoreDamagedException.class);
      mishaps.end();
      store = builder.open();
    }
    mend();
  }

  private void stop() throws IOException {
    ShutdownMode mode = random.nextInt(3) == 0 ? ShutdownMode.KILL : ShutdownMode.ROLLBACK;
    try {
      assertThat(store.stop(mode, Duration.ofMinutes(1))).isTrue();
    } catch (PublishDelayedException e) {
      assertThat(store.waiting()).isNotEmpty();
    } catch (RecoveryNeededException e) {
      mishaps.explain(e);
    } catch (IOException notClosed) {
      explainHarmless(notClosed);
    }
  }

  private void step() throws IOException {
    World now = allowed.get(0);
    int choice = random.nextInt(20);
    if (choice < 5 && !now.prepared().isEmpty()) {
      decide(now, any(now.prepared().keySet()));
    } else if (choice < 7 && !now.resolved().isEmpty()) {
      String id = any(now.resolved().keySet());
      attempt(now.forget(id), () -> assertThat(store.forget(id)).isTrue());
    } else if (choice == 7) {
      mishaps.maybeArm();
      stop();
      mishaps.end();
      open();
    } else {
      transact(now);
    }
  }

  private void transact(World now) throws IOException {
    try (Transaction tx = store.begin()) {
      NavigableMap<String, Item> next;
      try {
        next = Edits.apply(random, tx, "", now.tree());
      } catch (IOException e) {
        explainHarmless(e);
        return;
      }
      int ending = random.nextInt(10);
      if (ending < 3 && now.prepared().size() < 2) {
        World prepared = now.prepare(tx.id(), next);
        // One that changed nothing votes read-only, and then the first world stands.
        Vote[] vote = {Vote.PREPARED};
        attempt(prepared, () -> vote[0] = tx.prepare());
        allowed = vote[0] == Vote.READ_ONLY ? List.of(now) : allowed;
      } else if (ending < 9) {
        attempt(now.commit(next), tx::commit);
      }
    }
  }

  private void decide(World now, String id) throws IOException {
    Outcome outcome = random.nextInt(5) < 3 ? Outcome.COMMIT : Outcome.ROLLBACK;
    boolean byOperator = random.nextInt(3) == 0;
    Transaction tx =
        store.prepared().stream().filter(t -> t.id().equals(id)).findAny().orElseThrow();
    attempt(
        now.decide(id, outcome, byOperator),
        () -> {
          try {
            if (byOperator) {
              store.resolve(id, outcome);
            } else if (outcome == Outcome.COMMIT) {
              tx.commit();
            } else {
              tx.rollback();
            }
          } catch (RolledBackException e) {
            throw new AssertionError("a prepared transaction rolled back by itself", e);
          }
        });
  }

  /** Holds a call to the contract: it returns, it rolls back, or it leaves the outcome open. */
  private void attempt(World after, IORunnable call) throws IOException {
    World before = allowed.get(0);
    allowed = List.of(before, after);
    try {
      call.run();
      allowed = List.of(after);
    } catch (PublishDelayedException e) {
      assertThat(campaign.failures).isTrue();
      assertThat(campaign.publish).isNotEqualTo(Publish.DEFERRED);
      allowed = List.of(after);
    } catch (RolledBackException e) {
      explainHarmless(e);
      allowed = List.of(before);
    } catch (RecoveryNeededException e) {
      mishaps.explain(e);
      assertThat(store.status().isAvailable()).isFalse();
    }
  }

  /** Recovers the store if it has failed, and finds out which of the allowed worlds it holds. */
  private void mend() throws IOException {
    if (!store.status().isAvailable()) {
      mishaps.explain(store.status().cause().orElseThrow());
      assertThatThrownBy(store::begin).isInstanceOf(RecoveryNeededException.class);
      crashHere("while it needs recovery");
      campaign.recoveries++;
      try {
        mishaps.maybeArm();
        recover();
      } catch (RecoveryNeededException e) {
        mishaps.explain(e);
        mishaps.end();
        recover();
      }
    }
    mishaps.end();
    refused = false;
    campaign.waits += store.waiting().size();
    if (!campaign.failures) {
      assertThat(store.waiting()).isEmpty();
    }
    if (campaign.publish != Publish.DEFERRED) {
      assertThat(store.monitor().getBacklog()).isEqualTo(store.waiting().size());
    }
    looking = true;
    World found = World.read(store);
    looking = false;
    World match =
        allowed.stream()
            .filter(world -> world.differences(found).isEmpty())
            .findFirst()
            .orElseThrow(
                () ->
                    new AssertionError(
                        "the store is in none of the allowed states: "
                            + allowed.stream().map(world -> world.differences(found)).toList()));
    checkVersionsRose(match, found);
    allowed = List.of(match.commit(found.tree()));
  }

  private void recover() throws IOException {
    try {
      store.recover();
    } catch (PublishDelayedException e) {
      assertThat(store.waiting()).isNotEmpty();
    }
  }

  private void checkVersionsRose(World expected, World found) {
    long before = highestVersion;
    found
        .tree()
        .forEach(
            (name, item) -> {
              if (item.kind() == Item.Kind.FILE && expected.tree().get(name).version() == 0) {
                assertThat(item.version()).as("the version of " + name).isGreaterThan(before);
                highestVersion = Math.max(highestVersion, item.version());
              }
            });
  }

  private String any(Set<String> ids) {
    return List.copyOf(ids).get(random.nextInt(ids.size()));
  }
}
