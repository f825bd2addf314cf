package io.txfiles.lock;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The queueing rules for one lock: where a waiter stands, and whom it waits for. Granting and
 * deadlock detection both go by them. Guarded as its {@link Lock} is.
 */
final class WaitQueue<O, R> {
  final Lock<O, R> lock;
  private List<Waiter<O, R>> order;

  private WaitQueue(Lock<O, R> lock, List<Waiter<O, R>> order) {
    this.lock = lock;
    this.order = new ArrayList<>(order);
  }

  /** The queue as it would be with the newcomer in it. The lock's own queue is not touched. */
  static <O, R> WaitQueue<O, R> preview(Lock<O, R> lock, Waiter<O, R> newcomer) {
    WaitQueue<O, R> queue = new WaitQueue<>(lock, lock.waiters());
    queue.add(newcomer);
    queue.promoteUpgrades();
    return queue;
  }

  static <O, R> WaitQueue<O, R> empty(Lock<O, R> lock) {
    return new WaitQueue<>(lock, List.of());
  }

  /** An ordinary waiter joins at the end, and a preferred one behind the last that is preferred. */
  void add(Waiter<O, R> waiter) {
    int place = order.size();
    if (waiter.request.isPreferred()) {
      while (place > 0 && !order.get(place - 1).request.isPreferred()) {
        place--;
      }
    }
    order.add(place, waiter);
  }

  void remove(Waiter<O, R> waiter) {
    order.remove(waiter);
  }

  boolean isEmpty() {
    return order.isEmpty();
  }

  List<Waiter<O, R>> waiters() {
    return List.copyOf(order);
  }

  /**
   * Moves each upgrade just before the first waiter that its owner already blocks: behind it, the
   * two would wait for each other. Returns the owners that moved.
   */
  List<Owner<O, R>> promoteUpgrades() {
    List<Waiter<O, R>> upgrades = new ArrayList<>();
    for (Waiter<O, R> waiter : order) {
      if (lock.levelOf(waiter.owner.key) > 0) {
        upgrades.add(waiter);
      }
    }
    List<Owner<O, R>> moved = new ArrayList<>();
    if (!upgrades.isEmpty()) {
      List<Waiter<O, R>> before = order;
      Set<Waiter<O, R>> seen = new HashSet<>();
      order = new ArrayList<>(before.size());
      for (Waiter<O, R> waiter : before) {
        if (seen.add(waiter)) {
          placeAfterItsBlockers(waiter, upgrades, seen, moved);
        }
      }
    }
    return moved;
  }

  private void placeAfterItsBlockers(
      Waiter<O, R> waiter,
      List<Waiter<O, R>> upgrades,
      Set<Waiter<O, R>> seen,
      List<Owner<O, R>> moved) {
    for (Waiter<O, R> upgrade : upgrades) {
      if (upgrade.owner != waiter.owner
          && lock.conflicts(waiter.request, lock.levelOf(upgrade.owner.key))
          && seen.add(upgrade)) {
        moved.add(upgrade.owner);
        placeAfterItsBlockers(upgrade, upgrades, seen, moved);
      }
    }
    order.add(waiter);
  }

  /** Whether {@link #blockers} is not empty, without listing them. */
  boolean isBlocked(Waiter<O, R> waiter) {
    return lock.isHeldAgainst(waiter.request, lock.levelOf(waiter.owner.key))
        || !waitersAgainst(waiter, 1).isEmpty();
  }

  /** The owners that the waiter waits for, holders first. */
  Set<Owner<O, R>> blockers(Waiter<O, R> waiter) {
    Set<Owner<O, R>> blockers = new LinkedHashSet<>(lock.holdersAgainst(waiter));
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

  /** False only if nobody here waits for the owner. */
  boolean mayWaitFor(Owner<O, R> owner) {
    if (lock.levelOf(owner.key) > 0) {
      return true;
    }
    for (int i = 0; i < order.size() - 1; i++) {
      if (order.get(i).owner == owner) {
        return true;
      }
    }
    return false;
  }
}
