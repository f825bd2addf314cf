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
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

/**
 * Races a few calls, lets the manager come to rest, and checks that each thread still asleep has a
 * reason. Under steady traffic the next release would hide a lost wake-up.
 */
class WakeUpStressTest {
  private static final int BURSTS = Integer.getInteger("txfiles.lock.bursts", 1000);
  private static final int OWNERS = 6;
  private static final int RESOURCES = 3;
  private static final List<LockRequest> MODES = List.of(IS, IX, S, SIX, X);

  /** An owner has at most one request under way for a resource, so that a state shows each. */
  private record Place(int owner, int resource) {}

  private final Random random = new Random(Long.getLong("txfiles.lock.seed", 1));
  private final Map<Place, Call> requests = new HashMap<>();
  private final List<Call> calls = new ArrayList<>();
  private final Set<Integer> invalid = new HashSet<>();
  private final Set<Reason> reasons = ConcurrentHashMap.newKeySet();

  /** The calls that have to end, whatever the others do. */
  private final Set<Call> ending = new HashSet<>();

  /** The owners with a timeout, all of which are brief, and whether it is hard. */
  private final Map<Integer, Boolean> timeouts = new ConcurrentHashMap<>();

  private final LockManager<Integer, Integer> locks =
      LockManager.<Integer, Integer>builder(X.level())
          .priority(owner -> owner % 2)
          .evictor(this::evictOrSpare)
          .build();

  @AfterEach
  void endRemainingWaits() {
    locks.invalidateAll();
  }

  @Test
  void afterAnyBurstOfCallsNobodySleepsWhoCouldGoOn() {
    for (int i = 0; i < BURSTS || reasons.size() < Reason.values().length; i++) {
      burst();
      awaitRest("burst " + i);
      calls.stream().filter(Call::isDone).forEach(Call::succeeds);
      calls.removeIf(Call::isDone);
      requests.values().removeIf(Call::isDone);
      ending.clear();
    }
    for (int owner = 0; owner < OWNERS; owner++) {
      locks.releaseAll(owner);
    }
    calls.forEach(Call::succeeds);
    assertThat(locks.snapshot()).isEmpty();
  }

  private boolean evictOrSpare(int owner) {
    if (owner == 0) {
      timeouts.remove(owner);
    }
    return owner != 0;
  }

  private void burst() {
    Gate gate = new Gate();
    // Two calls whose order decides a timeout or a validity would leave the test guessing.
    Set<Integer> retimed = new HashSet<>();
    boolean toggled = false;
    for (int i = 2 + random.nextInt(4); i > 0; i--) {
      int owner = random.nextInt(OWNERS);
      int resource = random.nextInt(RESOURCES);
      Place place = new Place(owner, resource);
      int dice = random.nextInt(100);
      if (dice < 60 && !requests.containsKey(place)) {
        request(gate, place);
      } else if (dice < 12) {
        Call waiter = requests.get(place);
        ending.add(waiter);
        ending.add(gate.start(waiter::interrupt));
      } else if (dice < 72) {
        ending.add(gate.start(() -> locks.release(owner, resource)));
      } else if (dice < 90 && retimed.add(owner)) {
        ending.add(gate.start(() -> releaseAll(owner)));
      } else if (dice < 98 && !timeouts.containsKey(owner) && retimed.add(owner)) {
        setTimeout(gate, owner);
      } else if (!toggled && invalid.remove(resource)) {
        toggled = true;
        ending.add(gate.start(() -> locks.revalidate(resource)));
      } else if (!toggled && dice == 99) {
        toggled = invalid.add(resource);
        ending.add(gate.start(() -> locks.invalidate(resource)));
      }
    }
    gate.open();
  }

  private void releaseAll(int owner) {
    locks.releaseAll(owner);
    timeouts.remove(owner);
  }

  private void request(Gate gate, Place place) {
    LockRequest mode = MODES.get(random.nextInt(MODES.size()));
    LockRequest request = mode.withPreferred(random.nextInt(8) == 0);
    boolean patient = random.nextInt(5) > 0;
    Duration timeout = patient ? Call.FOREVER : brief();
    Call call =
        gate.start(
            () -> {
              try {
                locks.lock(place.owner(), place.resource(), request, timeout);
              } catch (LockException e) {
                reasons.add(e.reason());
              }
            });
    requests.put(place, call);
    if (!patient) {
      ending.add(call);
    }
  }

  private void setTimeout(Gate gate, int owner) {
    boolean hard = random.nextBoolean();
    Duration brief = brief();
    timeouts.put(owner, hard);
    Executable set =
        hard ? () -> locks.setTimeout(owner, brief) : () -> locks.setSoftTimeout(owner, brief);
    ending.add(gate.start(set));
  }

  private Duration brief() {
    return Duration.ofNanos(random.nextInt(100_000));
  }

  /** Starts calls as nearly together as it can. */
  private final class Gate {
    private final AtomicInteger missing = new AtomicInteger(1);

    Call start(Executable body) {
      missing.incrementAndGet();
      Call call =
          new Call(
              () -> {
                missing.decrementAndGet();
                while (missing.get() > 0) {
                  LockSupport.parkNanos(1);
                }
                body.execute();
              });
      calls.add(call);
      return call;
    }

    void open() {
      missing.decrementAndGet();
    }
  }

  private void awaitRest(String when) {
    try {
      Call.await(() -> unrest().isEmpty());
    } catch (AssertionError e) {
      throw new AssertionError(when + ": " + unrest().orElse("") + " in " + locks.snapshot(), e);
    }
  }

  /** What has yet to happen, if anything. */
  private Optional<String> unrest() {
    if (!ending.stream().allMatch(Call::isDone)) {
      return Optional.of("a call that cannot wait for long has not ended");
    }
    List<LockState<Integer, Integer>> states = locks.snapshot();
    Map<Integer, Set<Integer>> waitsFor = new HashMap<>();
    Set<Place> queued = new HashSet<>();
    for (LockState<Integer, Integer> state : states) {
      checkHoldersAgree(state);
      for (int owner : state.waiters().keySet()) {
        queued.add(new Place(owner, state.resource()));
        Set<Integer> holders = holdersAgainst(state, owner);
        Set<Integer> blockers = waitersAgainst(state, owner);
        blockers.addAll(holders);
        if (blockers.isEmpty() || state.holders().getOrDefault(owner, 0) >= asked(state, owner)) {
          return Optional.of(owner + " could have " + state.resource());
        }
        if (timeouts.getOrDefault(owner, false) || invalid.contains(state.resource())) {
          return Optional.of(owner + " should have been refused " + state.resource());
        }
        if (holders.stream().anyMatch(timeouts::containsKey)) {
          return Optional.of(owner + " could evict one of " + holders);
        }
        waitsFor.computeIfAbsent(owner, key -> new HashSet<>()).addAll(blockers);
      }
    }
    for (Map.Entry<Place, Call> request : requests.entrySet()) {
      Call call = request.getValue();
      if (!(queued.contains(request.getKey()) ? call.isAsleep() : call.isDone())) {
        return Optional.of(request.getKey() + " is neither asleep in its queue nor done");
      }
    }
    if (hasCycle(waitsFor)) {
      return Optional.of("there is a deadlock");
    }
    return states.equals(locks.snapshot()) ? Optional.empty() : Optional.of("the locks change");
  }

  private static void checkHoldersAgree(LockState<Integer, Integer> state) {
    List<Integer> levels = List.copyOf(state.holders().values());
    for (int i = 0; i < levels.size(); i++) {
      for (int other : levels.subList(0, i)) {
        assertThat(clash(levels.get(i), other)).as("holders clash in %s", state).isFalse();
      }
    }
  }

  private static Set<Integer> holdersAgainst(LockState<Integer, Integer> state, int owner) {
    Set<Integer> found = new HashSet<>(state.holders().keySet());
    found.removeIf(h -> h == owner || !clash(state.holders().get(h), asked(state, owner)));
    return found;
  }

  private static Set<Integer> waitersAgainst(LockState<Integer, Integer> state, int owner) {
    List<Integer> queue = List.copyOf(state.waiters().keySet());
    Set<Integer> found = new HashSet<>(queue.subList(0, queue.indexOf(owner)));
    found.removeIf(ahead -> !clash(asked(state, ahead), asked(state, owner)));
    return found;
  }

  private static int asked(LockState<Integer, Integer> state, int owner) {
    return state.waiters().get(owner);
  }

  private static boolean clash(int one, int other) {
    return one + other > X.level() && !(one == S.level() && other == S.level());
  }

  /** Strikes out those who wait only for owners that can finish, and sees whether any are left. */
  private static boolean hasCycle(Map<Integer, Set<Integer>> waitsFor) {
    for (int pass = 0; pass < OWNERS; pass++) {
      waitsFor.values().removeIf(blockers -> blockers.stream().noneMatch(waitsFor::containsKey));
    }
    return !waitsFor.isEmpty();
  }
}
