package io.txfiles.lock;

import static io.txfiles.lock.Schedule.IS;
import static io.txfiles.lock.Schedule.IX;
import static io.txfiles.lock.Schedule.S;
import static io.txfiles.lock.Schedule.SIX;
import static io.txfiles.lock.Schedule.X;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.lock.LockException.Reason;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.function.ThrowingConsumer;

/** Waits here have no timeout, so a lost wake-up or a missed deadlock stops a thread for good. */
class LockStressTest {
  private static final int THREADS = 6;
  private static final int ROUNDS = 2000;
  private static final int RESOURCES = 4;
  private static final List<LockRequest> MODES = List.of(IS, IX, S, SIX, X);

  private final Ledger ledger = new Ledger();
  private final Set<Reason> reasons = ConcurrentHashMap.newKeySet();

  /** The threads go on until they have met these, however they are scheduled. */
  private Set<Reason> awaited = Set.of();

  /** Who believes that it holds what, kept apart from the manager. */
  private static final class Ledger implements LockListener<Object, Integer> {
    final Map<Integer, Map<Object, Integer>> holders = new HashMap<>();
    final List<String> clashes = new CopyOnWriteArrayList<>();

    @Override
    public synchronized void granted(Object owner, Integer resource, int level) {
      Map<Object, Integer> here = holders.computeIfAbsent(resource, key -> new HashMap<>());
      int own = here.merge(owner, level, Math::max);
      here.forEach(
          (other, held) -> {
            if (!other.equals(owner) && own + held > 6 && !(own == 4 && held == 4)) {
              clashes.add(own + " beside " + held + " on " + resource);
            }
          });
    }

    @Override
    public synchronized void released(Object owner, Integer resource, int level) {
      holders.get(resource).remove(owner);
    }

    synchronized void strike(Object owner) {
      holders.values().forEach(here -> here.remove(owner));
    }
  }

  /** An owner that, like a transaction, is told before it is evicted and can refuse. */
  private final class Work {
    boolean over;

    synchronized void note(int resource, LockRequest mode) {
      if (!over) {
        ledger.granted(this, resource, mode.level());
      }
    }

    synchronized boolean end() {
      boolean first = !over;
      over = true;
      ledger.strike(this);
      return first;
    }
  }

  @Test
  void ownersThatLockInOneOrderExcludeEachOtherAndAreNeverVictims() {
    LockManager<Work, Integer> locks = LockManager.<Work, Integer>builder(6).build();
    race(
        locks,
        random -> {
          Work work = new Work();
          for (int resource = 0; resource < RESOURCES; resource++) {
            if (random.nextBoolean()) {
              LockRequest mode = mode(random);
              locks.lock(work, resource, mode, Call.FOREVER);
              work.note(resource, mode);
            }
          }
          work.end();
          locks.releaseAll(work);
        });
  }

  @Test
  void ownersThatLockAndUpgradeInAnyOrderAllFinish() {
    LockManager<Work, Integer> locks =
        LockManager.<Work, Integer>builder(6).priority(work -> work.hashCode() % 3).build();
    awaited = Set.of(Reason.DEADLOCK);
    race(locks, random -> work(locks, new Work(), random, Call.FOREVER));
    assertThat(reasons).containsExactly(Reason.DEADLOCK);
  }

  @Test
  void timeoutsAndEvictionsNeverLetTwoOwnersClash() {
    LockManager<Work, Integer> locks =
        LockManager.<Work, Integer>builder(6).evictor(Work::end).build();
    awaited = Set.of(Reason.TIMEOUT, Reason.OWNER_TIMEOUT);
    race(
        locks,
        random -> {
          Work work = new Work();
          Duration brief = Duration.ofNanos(random.nextInt(200_000));
          switch (random.nextInt(4)) {
            case 0 -> locks.setTimeout(work, brief);
            case 1 -> locks.setSoftTimeout(work, brief);
            case 2 -> {
              // Abandoned with its lock, which only an eviction frees.
              locks.tryLock(work, random.nextInt(RESOURCES), X);
              locks.setSoftTimeout(work, brief);
              return;
            }
            default -> {}
          }
          work(locks, work, random, random.nextBoolean() ? Call.FOREVER : brief);
        },
        () -> {
          Work sweeper = new Work();
          for (int resource = 0; resource < RESOURCES; resource++) {
            locks.lock(sweeper, resource, X, Call.PATIENCE);
          }
          locks.releaseAll(sweeper);
        });
    assertThat(reasons).isSubsetOf(Reason.TIMEOUT, Reason.OWNER_TIMEOUT, Reason.DEADLOCK);
  }

  @Test
  void ownersSharedByThreadsLeaveAConsistentHistory() {
    LockManager<Integer, Integer> locks =
        LockManager.<Integer, Integer>builder(6).listener(ledger).build();
    awaited = Set.of(Reason.DEADLOCK, Reason.CANCELLED);
    race(
        locks,
        random -> {
          int owner = random.nextInt(3);
          try {
            for (int i = 0; i < 3; i++) {
              locks.lock(owner, random.nextInt(RESOURCES), mode(random), Call.FOREVER);
            }
            locks.release(owner, random.nextInt(RESOURCES));
          } catch (LockException e) {
            reasons.add(e.reason());
          }
          locks.releaseAll(owner);
        });
    assertThat(reasons).isEqualTo(awaited);
    assertThat(ledger.holders)
        .hasSize(RESOURCES)
        .allSatisfy((r, here) -> assertThat(here).isEmpty());
  }

  private void work(LockManager<Work, Integer> locks, Work work, Random random, Duration timeout) {
    try {
      for (int i = 0; i < 4; i++) {
        int resource = random.nextInt(RESOURCES);
        LockRequest mode = mode(random);
        if (mode.level() == S.level() && locks.level(work, resource) == IX.level()) {
          mode = SIX; // S is the higher level, but does not include IX.
        }
        locks.lock(work, resource, mode, timeout);
        work.note(resource, mode);
      }
    } catch (LockException e) {
      reasons.add(e.reason());
    }
    work.end();
    locks.releaseAll(work);
  }

  private static LockRequest mode(Random random) {
    LockRequest mode = MODES.get(random.nextInt(MODES.size()));
    return random.nextInt(8) == 0 ? mode.withPreferred(true) : mode;
  }

  private void race(LockManager<?, ?> locks, ThrowingConsumer<Random> round) {
    race(locks, round, () -> {});
  }

  private void race(LockManager<?, ?> locks, ThrowingConsumer<Random> round, Executable after) {
    List<Call> calls = new ArrayList<>();
    for (int thread = 0; thread < THREADS; thread++) {
      Random random = new Random(thread);
      calls.add(
          new Call(
              () -> {
                for (int i = 0; i < ROUNDS || !reasons.containsAll(awaited); i++) {
                  round.accept(random);
                }
              }));
    }
    calls.forEach(Call::succeeds);
    new Call(after).succeeds();
    assertThat(ledger.clashes).isEmpty();
    assertThat(locks.snapshot()).isEmpty();
  }
}
