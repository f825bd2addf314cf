package io.txfiles.lock;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The queueing rules for one lock: where a waiter stands, and whom it waits for. Granting and
 * deadlock detection both go by them. Guarded as its {@link Lock} is.
 */
final class WaitQueue<O, R> {
  final Lock<O, R> lock;
  private final List<Waiter<O, R>> order = new ArrayList<>();

  /**
   * At least the waiters whose owner holds this lock or has a second request for it. They are few,
   * so that most work on a long queue need not look at each waiter.
   */
  private final Set<Waiter<O, R>> mayUpgrade = new HashSet<>();

  WaitQueue(Lock<O, R> lock) {
    this.lock = lock;
  }

  /** The queue as it would be with the newcomer in it. The lock's own queue is not touched. */
  static <O, R> WaitQueue<O, R> preview(Lock<O, R> lock, Waiter<O, R> newcomer) {
    WaitQueue<O, R> queue = new WaitQueue<>(lock);
    if (lock.queue != null) {
      queue.order.addAll(lock.queue.order);
      queue.mayUpgrade.addAll(lock.queue.mayUpgrade);
    }
    queue.add(newcomer);
    queue.promoteUpgrades();
    return queue;
  }

  /** An ordinary waiter joins at the end, and a preferred one behind the last that is preferred. */
  void add(Waiter<O, R> waiter) {
    if (noteOtherRequests(waiter.owner) || lock.levelOf(waiter.owner.key) > 0) {
      mayUpgrade.add(waiter);
    }
    int place = order.size();
    if (waiter.request.isPreferred()) {
      while (place > 0 && !order.get(place - 1).request.isPreferred()) {
        place--;
      }
    }
    order.add(place, waiter);
  }

  /** Called when one of the owner's requests joins or is granted. Returns whether it has others. */
  boolean noteOtherRequests(Owner<O, R> owner) {
    boolean several = owner.hasSeveralRequests();
    if (several) {
      order.stream().filter(waiter -> waiter.owner == owner).forEach(mayUpgrade::add);
    }
    return several;
  }

  void remove(Waiter<O, R> waiter) {
    order.remove(waiter);
    mayUpgrade.remove(waiter);
  }

  boolean endsWith(Waiter<O, R> waiter) {
    return order.get(order.size() - 1) == waiter;
  }

  boolean isEmpty() {
    return order.isEmpty();
  }

  List<Waiter<O, R>> waiters() {
    return List.copyOf(order);
  }

  /** Returns the waiters in order, without those that an exclusive request ahead must block. */
  Set<Waiter<O, R>> hopefuls() {
    Set<Waiter<O, R>> found = new LinkedHashSet<>();
    for (Waiter<O, R> waiter : order) {
      found.add(waiter);
      if (lock.excludesAll(waiter.request)) {
        break;
      }
    }
    found.addAll(possibleUpgrades());
    return found;
  }

  private List<Waiter<O, R>> possibleUpgrades() {
    return mayUpgrade.stream().sorted(Comparator.comparingInt(order::indexOf)).toList();
  }

  /**
   * Moves each upgrade just before the first waiter that its owner already blocks: behind it, the
   * two would wait for each other. An owner's second request in one queue counts as an upgrade of
   * its first. Returns the owners that moved.
   */
  List<Owner<O, R>> promoteUpgrades() {
    Set<Owner<O, R>> owners = new HashSet<>();
    Set<Waiter<O, R>> upgrades = new LinkedHashSet<>();
    boolean secondRequests = false;
    for (Waiter<O, R> waiter : possibleUpgrades()) {
      boolean second = !owners.add(waiter.owner);
      secondRequests |= second;
      if (second || lock.levelOf(waiter.owner.key) > 0) {
        upgrades.add(waiter);
      }
    }
    List<Owner<O, R>> moved = new ArrayList<>();
    int place = 0;
    while (!upgrades.isEmpty()) {
      Waiter<O, R> waiter = order.get(place);
      upgrades.remove(waiter); // None moves twice, or two that block each other would never stop.
      List<Owner<O, R>> ahead =
          secondRequests ? waitersAgainst(waiter, Integer.MAX_VALUE) : List.of();
      Waiter<O, R> upgrade = firstBlocking(waiter, upgrades, ahead);
      if (upgrade == null) {
        place++;
      } else {
        order.remove(upgrade);
        order.add(place, upgrade);
        moved.add(upgrade.owner);
      }
    }
    return moved;
  }

  private @Nullable Waiter<O, R> firstBlocking(
      Waiter<O, R> waiter, Set<Waiter<O, R>> upgrades, List<Owner<O, R>> blockersAhead) {
    for (Waiter<O, R> upgrade : upgrades) {
      Owner<O, R> owner = upgrade.owner;
      boolean holdsAgainst = lock.conflicts(waiter.request, lock.levelOf(owner.key));
      if (owner != waiter.owner && (holdsAgainst || blockersAhead.contains(owner))) {
        return upgrade;
      }
    }
    return null;
  }

  /** Whether {@link #blockers} is not empty, without listing them. */
  boolean isBlocked(Waiter<O, R> waiter) {
    return lock.isHeldAgainst(waiter.request, lock.levelOf(waiter.owner.key))
        || !waitersAgainst(waiter, 1).isEmpty();
  }

  /** The owners that the waiter waits for, holders first. One may be there twice. */
  List<Owner<O, R>> blockers(Waiter<O, R> waiter) {
    List<Owner<O, R>> blockers = lock.holdersAgainst(waiter);
    blockers.addAll(waitersAgainst(waiter, Integer.MAX_VALUE));
    return blockers;
  }

  /** The other owners ahead of the waiter that it would block if it were granted first. */
  private List<Owner<O, R>> waitersAgainst(Waiter<O, R> waiter, int limit) {
    List<Owner<O, R>> found = new ArrayList<>();
    if (!Lock.isCovered(waiter.request, lock.levelOf(waiter.owner.key))) {
      for (Waiter<O, R> ahead : order) {
        if (ahead == waiter || found.size() == limit) {
          break;
        }
        if (ahead.owner != waiter.owner && lock.conflicts(ahead.request, waiter.request.level())) {
          found.add(ahead.owner);
        }
      }
    }
    return found;
  }
}
