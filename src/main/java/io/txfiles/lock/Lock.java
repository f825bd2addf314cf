package io.txfiles.lock;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One resource's holders and queue, and the rule of levels.
 *
 * <p>The stripe guards it. While it has waiters, its holders and queue change only under the mutex
 * of {@link Queues} as well, so either mutex is enough to read them.
 */
final class Lock<O, R> {
  final R resource;
  final Stripe<R, Lock<O, R>> stripe;
  private final int maxLevel;
  boolean invalid;

  /** Null while nobody waits. */
  @Nullable WaitQueue<O, R> queue;

  // Most locks only ever have one holder, and are spared the maps. At most one of these is set.
  private @Nullable Grant<O, R> sole;
  private @Nullable Crowd<O, R> crowd;

  /** Several holders, counted by level so that a request need not look at each. */
  private static final class Crowd<O, R> {
    final Map<O, Grant<O, R>> holds = new LinkedHashMap<>();
    final TreeMap<Integer, Integer> counts = new TreeMap<>();

    /** Adds or raises a hold, or changes nothing if memory runs out. */
    void put(Grant<O, R> hold, int from, int to) {
      count(to, 1);
      try {
        holds.put(hold.owner.key, hold);
      } catch (RuntimeException | Error e) {
        count(to, -1);
        if (from == 0) {
          holds.remove(hold.owner.key);
        }
        throw e;
      }
      count(from, -1);
    }

    void count(int level, int change) {
      if (level > 0 && counts.merge(level, change, Integer::sum) == 0) {
        counts.remove(level);
      }
    }
  }

  Lock(R resource, Stripe<R, Lock<O, R>> stripe, int maxLevel) {
    this.resource = resource;
    this.stripe = stripe;
    this.maxLevel = maxLevel;
  }

  @Nullable Grant<O, R> holdOf(O owner) {
    if (crowd != null) {
      return crowd.holds.get(owner);
    }
    return sole != null && owner.equals(sole.owner.key) ? sole : null;
  }

  int levelOf(O owner) {
    Grant<O, R> hold = holdOf(owner);
    return hold == null ? 0 : hold.level;
  }

  /** Whether another owner at this level, which may be 0, keeps the request from being granted. */
  boolean conflicts(LockRequest request, int level) {
    return level > maxLevel - request.level()
        && !(request.compatibility().support() && level == request.level());
  }

  /** Whether every level conflicts with the request. */
  boolean excludesAll(LockRequest request) {
    return conflicts(request, 1) && conflicts(request, request.level());
  }

  /** Whether the request asks for nothing that its owner, at level {@code own}, lacks. */
  static boolean isCovered(LockRequest request, int own) {
    return request.compatibility().reentrant() && request.level() <= own;
  }

  /** Whether any holder is in the way of a request whose owner is at level {@code own}. */
  boolean isHeldAgainst(LockRequest request, int own) {
    if (isCovered(request, own)) {
      return false;
    }
    int exempt = request.compatibility().reentrant() ? own : 0;
    if (crowd == null) {
      return sole != null && exempt == 0 && conflicts(request, sole.level);
    }
    for (Map.Entry<Integer, Integer> count : crowd.counts.entrySet()) {
      int level = count.getKey();
      if (conflicts(request, level) && (level != exempt || count.getValue() > 1)) {
        return true;
      }
    }
    return false;
  }

  /** The holders that are in the waiter's way. */
  List<Owner<O, R>> holdersAgainst(Waiter<O, R> waiter) {
    List<Owner<O, R>> found = new ArrayList<>();
    LockRequest request = waiter.request;
    if (isHeldAgainst(request, levelOf(waiter.owner.key))) {
      for (Grant<O, R> hold : holds()) {
        boolean exempt = hold.owner == waiter.owner && request.compatibility().reentrant();
        if (!exempt && conflicts(request, hold.level)) {
          found.add(hold.owner);
        }
      }
    }
    return found;
  }

  /** Adds the hold if it is new, and sets its level. */
  void raise(Grant<O, R> hold, int level) {
    if (crowd == null && sole != null && sole != hold) {
      Crowd<O, R> first = new Crowd<>();
      first.put(sole, 0, sole.level);
      crowd = first;
      sole = null;
    }
    if (crowd == null) {
      sole = hold;
    } else {
      crowd.put(hold, hold.level, level);
    }
    hold.level = level;
  }

  void remove(Grant<O, R> hold) {
    sole = null;
    if (crowd != null) {
      crowd.holds.remove(hold.owner.key);
      crowd.count(hold.level, -1);
      if (crowd.holds.isEmpty()) {
        crowd = null;
      }
    }
    hold.level = 0;
  }

  boolean isInUse() {
    return sole != null || crowd != null || queue != null;
  }

  LockState<O, R> state() {
    Map<O, Integer> holders = new LinkedHashMap<>();
    Map<O, Integer> waiters = new LinkedHashMap<>();
    for (Grant<O, R> hold : holds()) {
      holders.put(hold.owner.key, hold.level);
    }
    for (Waiter<O, R> waiter : waiters()) {
      waiters.merge(waiter.owner.key, waiter.request.level(), Math::max);
    }
    return new LockState<>(resource, holders, waiters);
  }

  /** A copy of the queue. */
  List<Waiter<O, R>> waiters() {
    return queue == null ? List.of() : queue.waiters();
  }

  private Collection<Grant<O, R>> holds() {
    if (crowd != null) {
      return crowd.holds.values();
    }
    return sole == null ? List.of() : List.of(sole);
  }
}
