package io.txfiles.lock;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.lock.LockException.Reason;
import io.txfiles.lock.Model.Ask;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.Tuple;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.statistics.Statistics;

class LockManagerModelTest {
  private static final int OWNERS = 5;

  enum Kind {
    LOCK,
    TRY,
    RELEASE,
    RELEASE_ALL,
    INTERRUPT,
    TOGGLE_VALIDITY
  }

  record Step(Kind kind, int owner, int resource, int level, Compatibility mode, boolean first) {}

  @Provide
  Arbitrary<List<Step>> schedules() {
    return Combinators.combine(
            Arbitraries.frequency(
                Tuple.of(60, Kind.LOCK),
                Tuple.of(10, Kind.TRY),
                Tuple.of(14, Kind.RELEASE),
                Tuple.of(10, Kind.RELEASE_ALL),
                Tuple.of(5, Kind.INTERRUPT),
                Tuple.of(1, Kind.TOGGLE_VALIDITY)),
            below(OWNERS),
            below(6),
            below(60),
            Arbitraries.frequency(
                Tuple.of(5, Compatibility.REENTRANT),
                Tuple.of(3, Compatibility.REENTRANT_AND_SUPPORT),
                Tuple.of(1, Compatibility.SUPPORT),
                Tuple.of(1, Compatibility.NONE)),
            Arbitraries.frequency(Tuple.of(5, false), Tuple.of(1, true)))
        .as(Step::new)
        .list()
        .ofMinSize(30)
        .ofMaxSize(60);
  }

  private static Arbitrary<Integer> below(int bound) {
    return Arbitraries.of(IntStream.range(0, bound).boxed().toList());
  }

  @Property(tries = 300, seed = "20240607", edgeCases = EdgeCasesMode.NONE)
  void everyScheduleEndsAsTheModelSays(
      @ForAll @IntRange(min = 1, max = 6) int maxLevel,
      @ForAll @IntRange(min = 1, max = 3) int resources,
      @ForAll("schedules") List<Step> steps)
      throws Exception {
    Run run = new Run(maxLevel, resources);
    try {
      for (Step step : steps) {
        run.apply(step);
        run.compareOutcomes();
        run.compareStates();
      }
    } finally {
      run.locks.invalidateAll();
    }
    Statistics.coverage(
        checker -> {
          checker.check("granted").count(count -> count > 0);
          for (Reason reason : Reason.values()) {
            if (reason != Reason.OWNER_TIMEOUT) {
              checker.check(reason.name()).count(count -> count > 0);
            }
          }
        });
  }

  private static final class Run {
    final int maxLevel;
    final int resources;
    final Model model;
    final LockManager<Integer, Integer> locks;
    final Map<Ask, Call> calls = new LinkedHashMap<>();

    Run(int maxLevel, int resources) {
      this.maxLevel = maxLevel;
      this.resources = resources;
      model = new Model(maxLevel);
      locks = LockManager.<Integer, Integer>builder(maxLevel).priority(Model::priority).build();
    }

    void apply(Step step) {
      int owner = step.owner();
      int resource = step.resource() % resources;
      LockRequest request = new LockRequest(1 + step.level() % maxLevel, step.mode(), step.first());
      switch (step.kind()) {
        case LOCK -> lock(model.ask(owner, resource, request, true), Call.PATIENCE);
        case TRY -> {
          Ask ask = model.ask(owner, resource, request, false);
          assertThat(locks.canLock(owner, resource, request)).isEqualTo(ask.reason == null);
          lock(ask, Duration.ZERO);
        }
        case RELEASE ->
            assertThat(locks.release(owner, resource)).isEqualTo(model.release(owner, resource));
        case RELEASE_ALL -> {
          model.releaseAll(owner, List.copyOf(locks.locksOf(owner).keySet()));
          locks.releaseAll(owner);
        }
        case INTERRUPT -> {
          List<Ask> waiting = model.waiting();
          if (!waiting.isEmpty()) {
            Ask ask = waiting.get(step.level() % waiting.size());
            model.interrupt(ask);
            calls.get(ask).interrupt();
          }
        }
        case TOGGLE_VALIDITY -> {
          if (model.toggleValidity(resource)) {
            locks.invalidate(resource);
          } else {
            locks.revalidate(resource);
          }
        }
      }
    }

    void lock(Ask ask, Duration timeout) {
      if (!ask.done) {
        calls.put(ask, Call.lock(locks, ask.owner, ask.resource, ask.request));
        return;
      }
      try {
        locks.lock(ask.owner, ask.resource, ask.request, timeout);
        compare(ask, null);
      } catch (LockException e) {
        compare(ask, e);
      }
    }

    void compareOutcomes() {
      for (Ask ask : List.copyOf(calls.keySet())) {
        if (ask.done) {
          compare(ask, (LockException) calls.remove(ask).outcome());
        }
      }
    }

    void compare(Ask ask, LockException failure) {
      Statistics.collect(ask.reason == null ? "granted" : ask.reason.name());
      assertThat(failure == null ? null : failure.reason()).isEqualTo(ask.reason);
      if (failure != null && ask.reason != Reason.INVALIDATED) {
        assertThat(failure.blockers()).isEqualTo(ask.blockers);
      }
    }

    void compareStates() {
      List<LockState<Integer, Integer>> inUse = new ArrayList<>();
      for (int resource = 0; resource < resources; resource++) {
        LockState<Integer, Integer> expected = model.state(resource);
        // As text, because maps are equal in any order.
        assertThat(locks.state(resource)).hasToString(expected.toString());
        if (!expected.holders().isEmpty()) {
          inUse.add(expected);
        }
      }
      assertThat(locks.snapshot()).containsExactlyInAnyOrderElementsOf(inUse);
      for (int owner = 0; owner < OWNERS; owner++) {
        Map<Integer, Integer> held = new HashMap<>();
        for (LockState<Integer, Integer> state : inUse) {
          if (state.holders().containsKey(owner)) {
            held.put(state.resource(), state.holders().get(owner));
          }
        }
        assertThat(locks.locksOf(owner)).isEqualTo(held);
      }
    }
  }
}
