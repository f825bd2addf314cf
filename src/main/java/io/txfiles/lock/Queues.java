package io.txfiles.lock;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.lock.LockException.Reason;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Every change to a lock that has waiters. This object's monitor orders them, so that a deadlock
 * search sees one true state. Whenever it is free, each waiter is blocked and there is no cycle.
 */
final class Queues<O, R> {
  private final LockTable<O, R> table;

  @GuardedBy("this")
  private final WaitGraph<O, R> graph = new WaitGraph<>();

  /**
   * Owners that have joined a queue, moved up in one or been granted. Nothing else adds an edge to
   * the graph, so a new cycle runs through one of them.
   */
  @GuardedBy("this")
  private final Set<Owner<O, R>> suspects = new LinkedHashSet<>();

  Queues(LockTable<O, R> table) {
    this.table = table;
  }

  /** Grants, fails or queues a request. With {@code insteadOfWaiting} it never joins the queue. */
  synchronized void submit(Waiter<O, R> waiter, @Nullable Reason insteadOfWaiting) {
    table.change(waiter.resource, lock -> admit(lock, waiter, insteadOfWaiting));
    breakDeadlocks();
  }

  private synchronized void admit(
      Lock<O, R> lock, Waiter<O, R> waiter, @Nullable Reason insteadOfWaiting) {
    WaitQueue<O, R> preview = WaitQueue.preview(lock, waiter);
    Reason refusal = table.refusal(lock, waiter.owner);
    if (refusal != null) {
      waiter.failure = new Failure(refusal, List.of(), List.of());
    } else if (!preview.isBlocked(waiter)) {
      grant(lock, waiter);
      serve(lock);
    } else if (insteadOfWaiting != null) {
      waiter.failure = new Failure(insteadOfWaiting, blockers(preview, waiter), List.of());
    } else {
      graph.add(waiter, lock);
      suspects.add(waiter.owner);
      serve(lock);
    }
  }

  /** Ends a wait, unless it has ended already. */
  synchronized void withdraw(Waiter<O, R> waiter, Reason reason) {
    fail(waiter, reason, List.of());
    breakDeadlocks();
  }

  /** Takes out a waiter whose thread has left. It needs no answer, and so no memory. */
  synchronized void abandon(Waiter<O, R> waiter) {
    if (graph.contains(waiter)) {
      Lock<O, R> lock = graph.queueOf(waiter).lock;
      synchronized (lock.stripe) {
        graph.remove(waiter);
        serve(lock);
      }
    }
    breakDeadlocks();
  }

  /** Ends the waits of an owner that has ended. */
  synchronized void withdrawAll(Owner<O, R> owner) {
    for (Waiter<O, R> waiter : graph.waitsOf(owner)) {
      fail(waiter, Objects.requireNonNull(owner.refusal()), List.of());
    }
    breakDeadlocks();
  }

  /** As {@link LockTable#release}, and serves the lock's waiters if it has any. */
  boolean release(Grant<O, R> hold, boolean oneHandle) {
    Lock<O, R> lock = hold.lock;
    synchronized (lock.stripe) {
      if (lock.queue == null) {
        return table.release(hold, oneHandle);
      }
    }
    synchronized (this) {
      boolean held;
      synchronized (lock.stripe) {
        held = table.release(hold, oneHandle);
        serve(lock);
      }
      breakDeadlocks();
      return held;
    }
  }

  synchronized void invalidateAll() {
    table.invalidateAll();
    for (Waiter<O, R> waiter : graph.waiters()) {
      fail(waiter, Reason.INVALIDATED, List.of());
    }
    breakDeadlocks();
  }

  synchronized void invalidate(R resource) {
    table.change(resource, lock -> lock.invalid = true);
    for (Waiter<O, R> waiter : table.read(resource, Lock::waiters)) {
      fail(waiter, Reason.INVALIDATED, List.of());
    }
    breakDeadlocks();
  }

  synchronized void revalidate(R resource) {
    table.change(resource, lock -> lock.invalid = false);
  }

  /** Makes the waiters that the owner's timeout concerns look at it again. */
  synchronized void timeoutChanged(Owner<O, R> owner) {
    for (Waiter<O, R> waiter : graph.waiters()) {
      if (waiter.owner == owner || graph.queueOf(waiter).lock.levelOf(owner.key) > 0) {
        waiter.wake();
      }
    }
  }

  /** Grants each waiter that nobody blocks. The caller holds the lock's stripe. */
  @GuardedBy("this")
  private void serve(Lock<O, R> lock) {
    boolean changed = true;
    while (changed && lock.queue != null) {
      WaitQueue<O, R> queue = lock.queue;
      suspects.addAll(queue.promoteUpgrades());
      changed = false;
      for (Waiter<O, R> waiter : queue.hopefuls()) {
        if (!queue.isBlocked(waiter)) {
          try {
            grant(lock, waiter);
          } finally {
            // If memory ran out before it was answered, it stays where its timeout will find it.
            if (waiter.isDone()) {
              graph.remove(waiter);
              waiter.wake();
            }
          }
          changed = true;
        }
      }
    }
    table.forgetIfUnused(lock);
  }

  @GuardedBy("this")
  private void grant(Lock<O, R> lock, Waiter<O, R> waiter) {
    Owner<O, R> owner = waiter.owner;
    Grant<O, R> hold =
        table.grant(lock, owner.key, lock.holdOf(owner.key), waiter.request, waiter.forHandle);
    if (hold == null) {
      // A passed timeout is the one refusal that can have been lifted since.
      Reason reason = Objects.requireNonNullElse(table.refusal(lock, owner), Reason.OWNER_TIMEOUT);
      waiter.failure = new Failure(reason, List.of(), List.of());
      return;
    }
    waiter.hold = hold;
    suspects.add(owner);
    if (lock.queue != null) {
      lock.queue.noteOtherRequests(owner);
    }
    long evictableAt = owner.evictableAt();
    if (evictableAt != Timeout.NEVER) {
      // They fell asleep without knowing of this holder's timeout.
      lock.waiters().stream().filter(other -> other.wakeAt > evictableAt).forEach(Waiter::wake);
    }
  }

  @GuardedBy("this")
  private void fail(Waiter<O, R> waiter, Reason reason, List<Failure.Step> cycle) {
    if (graph.contains(waiter)) {
      WaitQueue<O, R> queue = graph.queueOf(waiter);
      synchronized (queue.lock.stripe) {
        Failure failure = new Failure(reason, blockers(queue, waiter), cycle);
        graph.remove(waiter);
        waiter.failure = failure;
        waiter.wake();
        serve(queue.lock);
      }
    }
  }

  @GuardedBy("this")
  private void breakDeadlocks() {
    List<Waiter<O, R>> cycle = graph.deadlockThrough(suspects);
    while (!cycle.isEmpty()) {
      breakCycle(cycle);
      cycle = graph.deadlockThrough(suspects);
    }
    suspects.clear();
  }

  @GuardedBy("this")
  private void breakCycle(List<Waiter<O, R>> cycle) {
    for (Waiter<O, R> waiter : cycle) {
      Reason refusal = waiter.owner.refusal();
      if (refusal != null) { // This wait was about to end anyway, so no victim is needed.
        fail(waiter, refusal, List.of());
        return;
      }
    }
    fail(cycle.get(0), Reason.DEADLOCK, graph.describe(cycle));
  }

  private List<Object> blockers(WaitQueue<O, R> queue, Waiter<O, R> waiter) {
    List<Object> keys = new ArrayList<>();
    new LinkedHashSet<>(queue.blockers(waiter)).forEach(owner -> keys.add(owner.key));
    return keys;
  }
}
