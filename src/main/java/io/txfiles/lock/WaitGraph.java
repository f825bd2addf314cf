package io.txfiles.lock;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Who waits where, and the search for deadlocks. No edge is stored: each is read from a {@link
 * WaitQueue} when it is needed, so none can be stale. Guarded by {@link Queues}.
 */
final class WaitGraph<O, R> {
  /** The first in this order is the victim: the lowest priority, and then the latest to arrive. */
  private static final Comparator<Waiter<?, ?>> RANK =
      Comparator.<Waiter<?, ?>>comparingLong(waiter -> waiter.priority)
          .thenComparingLong(waiter -> -waiter.arrival);

  private final Map<Waiter<O, R>, WaitQueue<O, R>> places = new LinkedHashMap<>();
  private final Map<Owner<O, R>, List<Waiter<O, R>>> waits = new HashMap<>();
  private final Set<WaitQueue<O, R>> queues = new LinkedHashSet<>();
  private long arrivals;

  /** Puts the waiter in the lock's queue. The caller holds the lock's stripe. */
  void add(Waiter<O, R> waiter, Lock<O, R> lock) {
    WaitQueue<O, R> queue = lock.queue != null ? lock.queue : new WaitQueue<>(lock);
    waiter.arrival = ++arrivals;
    try {
      lock.queue = queue;
      queues.add(queue);
      queue.add(waiter);
      places.put(waiter, queue);
      waits.computeIfAbsent(waiter.owner, owner -> new ArrayList<>()).add(waiter);
    } catch (RuntimeException | Error noMemory) {
      remove(waiter, queue);
      throw noMemory;
    }
  }

  /** Takes the waiter out of its queue. The caller holds the lock's stripe. */
  void remove(Waiter<O, R> waiter) {
    remove(waiter, queueOf(waiter));
  }

  private void remove(Waiter<O, R> waiter, WaitQueue<O, R> queue) {
    places.remove(waiter);
    queue.remove(waiter);
    if (queue.isEmpty()) {
      queue.lock.queue = null;
      queues.remove(queue);
    }
    List<Waiter<O, R>> own = waits.get(waiter.owner);
    if (own != null) {
      own.remove(waiter);
      if (own.isEmpty()) {
        waits.remove(waiter.owner);
      }
    }
  }

  boolean contains(Waiter<O, R> waiter) {
    return places.containsKey(waiter);
  }

  WaitQueue<O, R> queueOf(Waiter<O, R> waiter) {
    return Objects.requireNonNull(places.get(waiter));
  }

  List<Waiter<O, R>> waiters() {
    return List.copyOf(places.keySet());
  }

  List<Waiter<O, R>> waitsOf(Owner<O, R> owner) {
    return List.copyOf(waits.getOrDefault(owner, List.of()));
  }

  /**
   * A cycle through any of the suspects, starting with its victim; empty if there is none.
   *
   * <p>Of several cycles it is the one whose victim ranks highest. The victims of the others rank
   * lower and so lie outside it, which keeps any cycle from losing two members.
   */
  List<Waiter<O, R>> deadlockThrough(Set<Owner<O, R>> suspects) {
    List<Waiter<O, R>> chosen = List.of();
    Predicate<Waiter<O, R>> admitted = waiter -> true;
    for (Owner<O, R> suspect : suspects) {
      List<Waiter<O, R>> cycle = shortestCycle(suspect, admitted);
      while (!cycle.isEmpty()) {
        Waiter<O, R> victim = Collections.min(cycle, RANK);
        Collections.rotate(cycle, -cycle.indexOf(victim));
        chosen = cycle;
        admitted = waiter -> RANK.compare(waiter, victim) > 0;
        cycle = shortestCycle(suspect, admitted);
      }
    }
    return chosen;
  }

  List<Failure.Step> describe(List<Waiter<O, R>> cycle) {
    List<Failure.Step> steps = new ArrayList<>();
    for (int i = 0; i < cycle.size(); i++) {
      Waiter<O, R> waiter = cycle.get(i);
      Owner<O, R> next = cycle.get((i + 1) % cycle.size()).owner;
      boolean held = queueOf(waiter).lock.holdersAgainst(waiter).contains(next);
      int level = waiter.request.level();
      steps.add(new Failure.Step(waiter.owner.key, waiter.resource, level, next.key, held));
    }
    return steps;
  }

  /** A breadth-first search from the owner back to itself, over the waits that are admitted. */
  private List<Waiter<O, R>> shortestCycle(Owner<O, R> start, Predicate<Waiter<O, R>> admitted) {
    // Spares the usual newcomer to a long queue a search of that queue.
    if (!waits.containsKey(start) || !mayBeAwaited(start)) {
      return List.of();
    }
    Map<Owner<O, R>, Waiter<O, R>> reachedBy = new HashMap<>();
    Deque<Waiter<O, R>> frontier = new ArrayDeque<>(waitsOf(start));
    while (!frontier.isEmpty()) {
      Waiter<O, R> waiter = frontier.remove();
      if (!admitted.test(waiter)) {
        continue;
      }
      for (Owner<O, R> blocker : queueOf(waiter).blockers(waiter)) {
        if (blocker == start) {
          List<Waiter<O, R>> cycle = new ArrayList<>();
          for (Waiter<O, R> step = waiter; step != null; step = reachedBy.get(step.owner)) {
            cycle.add(step);
          }
          Collections.reverse(cycle);
          return cycle;
        }
        if (waits.containsKey(blocker) && reachedBy.putIfAbsent(blocker, waiter) == null) {
          frontier.addAll(waitsOf(blocker));
        }
      }
    }
    return List.of();
  }

  /** False only if nobody waits for the owner. */
  private boolean mayBeAwaited(Owner<O, R> owner) {
    return waitsOf(owner).stream().anyMatch(waiter -> !queueOf(waiter).endsWith(waiter))
        || queues.stream().anyMatch(queue -> queue.lock.levelOf(owner.key) > 0);
  }
}
