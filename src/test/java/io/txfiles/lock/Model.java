package io.txfiles.lock;

import io.txfiles.lock.LockException.Reason;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** The documented rules on one thread, by brute force. An owner's priority is half its number. */
final class Model {
  private static final Comparator<Ask> RANK =
      Comparator.<Ask>comparingLong(ask -> priority(ask.owner)).thenComparing(ask -> -ask.number);

  private final int maxLevel;
  private final Map<Integer, Map<Integer, Integer>> holders = new TreeMap<>();
  private final Map<Integer, List<Ask>> queues = new TreeMap<>();
  private final Set<Integer> invalid = new HashSet<>();
  private int asks;

  /** A request, and in the end its outcome: a null reason means that it was granted. */
  static final class Ask {
    int number;
    int owner;
    int resource;
    LockRequest request;
    boolean cancelled;
    boolean done;
    Reason reason;
    List<Integer> blockers;
  }

  Model(int maxLevel) {
    this.maxLevel = maxLevel;
  }

  static long priority(int owner) {
    return owner / 2;
  }

  Ask ask(int owner, int resource, LockRequest request, boolean mayWait) {
    Ask ask = new Ask();
    ask.number = asks++;
    ask.owner = owner;
    ask.resource = resource;
    ask.request = request;
    List<Ask> trial = new ArrayList<>(queue(resource));
    join(trial, ask);
    promote(trial);
    if (invalid.contains(resource)) {
      end(ask, Reason.INVALIDATED, List.of());
    } else if (blockers(ask, trial).isEmpty()) {
      grant(ask);
    } else if (mayWait) {
      join(queue(resource), ask);
    } else {
      end(ask, Reason.TIMEOUT, blockers(ask, trial));
    }
    serve(resource);
    breakDeadlocks();
    return ask;
  }

  boolean release(int owner, int resource) {
    boolean held = holders(resource).remove(owner) != null;
    serve(resource);
    breakDeadlocks();
    return held;
  }

  /** The manager gives the locks up one at a time, newest first. */
  void releaseAll(int owner, List<Integer> oldestFirst) {
    List<Ask> own = waiting().stream().filter(ask -> ask.owner == owner).toList();
    own.forEach(ask -> ask.cancelled = true);
    own.forEach(ask -> leave(ask, Reason.CANCELLED));
    breakDeadlocks();
    for (int i = oldestFirst.size() - 1; i >= 0; i--) {
      release(owner, oldestFirst.get(i));
    }
  }

  void interrupt(Ask ask) {
    leave(ask, Reason.INTERRUPTED);
    breakDeadlocks();
  }

  /** Returns whether the resource is invalid now. */
  boolean toggleValidity(int resource) {
    if (invalid.remove(resource)) {
      return false;
    }
    invalid.add(resource);
    queue(resource).forEach(ask -> end(ask, Reason.INVALIDATED, List.of()));
    queue(resource).clear();
    return true;
  }

  LockState<Integer, Integer> state(int resource) {
    Map<Integer, Integer> waiters = new LinkedHashMap<>();
    queue(resource).forEach(ask -> waiters.merge(ask.owner, ask.request.level(), Math::max));
    return new LockState<>(resource, holders(resource), waiters);
  }

  List<Ask> waiting() {
    return queues.values().stream()
        .flatMap(List::stream)
        .sorted(Comparator.comparing(ask -> ask.number))
        .toList();
  }

  private boolean clash(Ask ask, int level) {
    int asked = ask.request.level();
    boolean support = ask.request.compatibility().name().contains("SUPPORT");
    return asked + level > maxLevel && !(support && level == asked);
  }

  private List<Integer> blockers(Ask ask, List<Ask> queue) {
    Set<Integer> blockers = new LinkedHashSet<>();
    holders(ask.resource)
        .forEach(
            (owner, level) -> {
              if (!covered(ask) && clash(ask, level) && !(reentrant(ask) && owner == ask.owner)) {
                blockers.add(owner);
              }
            });
    blockers.addAll(ownersAhead(ask, queue));
    return List.copyOf(blockers);
  }

  private List<Integer> ownersAhead(Ask ask, List<Ask> queue) {
    return queue.subList(0, queue.indexOf(ask)).stream()
        .filter(a -> !covered(ask) && a.owner != ask.owner && clash(a, ask.request.level()))
        .map(a -> a.owner)
        .toList();
  }

  private static boolean reentrant(Ask ask) {
    return ask.request.compatibility().name().contains("REENTRANT");
  }

  private boolean covered(Ask ask) {
    return reentrant(ask) && ask.request.level() <= level(ask);
  }

  private static void join(List<Ask> queue, Ask ask) {
    int lastPreferred = queue.stream().map(a -> a.request.isPreferred()).toList().lastIndexOf(true);
    queue.add(ask.request.isPreferred() ? lastPreferred + 1 : queue.size(), ask);
  }

  private void promote(List<Ask> queue) {
    List<Integer> owners = queue.stream().map(ask -> ask.owner).toList();
    List<Ask> upgrades =
        queue.stream()
            .filter(ask -> level(ask) > 0 || owners.indexOf(ask.owner) < queue.indexOf(ask))
            .toList();
    Set<Ask> visited = new HashSet<>();
    int place = 0;
    while (place < queue.size()) {
      Ask here = queue.get(place);
      visited.add(here);
      Set<Integer> inTheWay = new HashSet<>(ownersAhead(here, queue));
      queue.stream().filter(a -> clash(here, level(a))).forEach(a -> inTheWay.add(a.owner));
      inTheWay.remove(here.owner);
      Ask upgrade =
          queue.stream()
              .filter(a -> !visited.contains(a) && upgrades.contains(a))
              .filter(a -> inTheWay.contains(a.owner))
              .findFirst()
              .orElse(null);
      if (upgrade == null) {
        place++;
      } else {
        queue.remove(upgrade);
        queue.add(place, upgrade);
      }
    }
  }

  private void serve(int resource) {
    List<Ask> queue = queue(resource);
    int before;
    do {
      before = queue.size();
      promote(queue);
      for (Ask ask : List.copyOf(queue)) {
        if (blockers(ask, queue).isEmpty()) {
          queue.remove(ask);
          grant(ask);
        }
      }
    } while (queue.size() < before);
  }

  /** Looks at every cycle in the whole graph, whatever has just changed. */
  private void breakDeadlocks() {
    List<Ask> victims = new ArrayList<>();
    waiting().forEach(ask -> collectVictims(new ArrayList<>(List.of(ask)), victims));
    if (!victims.isEmpty()) {
      leave(Collections.max(victims, RANK), Reason.DEADLOCK);
      breakDeadlocks();
    }
  }

  private void collectVictims(List<Ask> path, List<Ask> victims) {
    Ask last = path.get(path.size() - 1);
    List<Integer> blockers = blockers(last, queue(last.resource));
    if (blockers.contains(path.get(0).owner)) {
      victims.add(Collections.min(path, RANK));
    }
    for (Ask next : waiting()) {
      if (blockers.contains(next.owner) && path.stream().noneMatch(a -> a.owner == next.owner)) {
        path.add(next);
        collectVictims(path, victims);
        path.remove(next);
      }
    }
  }

  private void leave(Ask ask, Reason reason) {
    if (!ask.done) {
      end(ask, reason, blockers(ask, queue(ask.resource)));
      queue(ask.resource).remove(ask);
      serve(ask.resource);
    }
  }

  private void grant(Ask ask) {
    if (ask.cancelled) {
      end(ask, Reason.CANCELLED, List.of());
      return;
    }
    holders(ask.resource).merge(ask.owner, ask.request.level(), Math::max);
    ask.done = true;
  }

  private static void end(Ask ask, Reason reason, List<Integer> blockers) {
    ask.done = true;
    ask.reason = reason;
    ask.blockers = blockers;
  }

  private int level(Ask ask) {
    return holders(ask.resource).getOrDefault(ask.owner, 0);
  }

  private Map<Integer, Integer> holders(int resource) {
    return holders.computeIfAbsent(resource, key -> new LinkedHashMap<>());
  }

  private List<Ask> queue(int resource) {
    return queues.computeIfAbsent(resource, key -> new ArrayList<>());
  }
}
