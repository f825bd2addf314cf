package io.txfiles.lock;

import io.txfiles.lock.LockException.Reason;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** What a caller's thread does between the mutexes: sleeping, evicting and ending owners. */
final class Requests<O, R> {
  private final Owners<O, R> owners;
  private final LockTable<O, R> table;
  private final Queues<O, R> queues;
  private final ToLongFunction<? super O> priority;
  private final Predicate<? super O> evictor;

  Requests(
      Owners<O, R> owners,
      LockTable<O, R> table,
      Queues<O, R> queues,
      ToLongFunction<? super O> priority,
      Predicate<? super O> evictor) {
    this.owners = owners;
    this.table = table;
    this.queues = queues;
    this.priority = priority;
    this.evictor = evictor;
  }

  /** The slow path. Returns a waiter that is done. */
  Waiter<O, R> run(O key, R resource, LockRequest request, boolean forHandle, Duration timeout) {
    long deadline = Timeout.after(timeout);
    long rank = priority.applyAsLong(key);
    Waiter<O, R> waiter =
        new Waiter<>(owners.beginRequest(key), resource, request, forHandle, rank);
    boolean returned = false;
    try {
      // Before joining the queue, or a cycle through an overdue holder would cost a victim.
      for (Owner<O, R> holder : table.read(resource, lock -> evictable(lock, waiter))) {
        // It may have left while an earlier one was being evicted.
        if (table.holdOf(holder.key, resource) != null) {
          evictIfOverdue(holder);
        }
      }
      queues.submit(waiter, reasonToStop(deadline));
      while (!waiter.isDone()) {
        await(waiter, deadline);
      }
      returned = true;
      return waiter;
    } finally {
      if (!returned) { // The evictor threw, or memory ran out.
        abandon(waiter);
      }
      waiter.owner.endRequest();
      table.deliverEvents(resource);
    }
  }

  boolean wouldGrant(O key, R resource, LockRequest request) {
    Waiter<O, R> probe = new Waiter<>(owners.beginRequest(key), resource, request, false, 0);
    try {
      return table.read(
          resource,
          lock ->
              table.refusal(lock, probe.owner) == null
                  && !WaitQueue.preview(lock, probe).isBlocked(probe));
    } finally {
      probe.owner.endRequest();
    }
  }

  void releaseAll(O key) {
    Owner.Remains<O, R> remains = owners.end(key);
    if (remains != null) {
      giveUp(remains);
      remains.owner().forget();
      deliverEvents(remains);
    }
  }

  /** Leaves the queue, and gives back a counted hold, whose handle nobody will get to close. */
  private void abandon(Waiter<O, R> waiter) {
    queues.abandon(waiter);
    Grant<O, R> granted = waiter.hold;
    if (granted != null && waiter.forHandle) {
      queues.release(granted, true);
    }
  }

  /** One round of waiting: gives up, evicts a holder, or sleeps until either may be due. */
  private void await(Waiter<O, R> waiter, long deadline) {
    Reason refusal = waiter.owner.refusal();
    Reason reason = refusal != null ? refusal : reasonToStop(deadline);
    if (reason != null) {
      queues.withdraw(waiter, reason);
      return;
    }
    Alarm<O, R> alarm = table.read(waiter.resource, lock -> setAlarm(lock, waiter, deadline));
    long nanos = alarm.at() - Timeout.now();
    if (waiter.isDone()) {
      return;
    }
    if (nanos > 0) {
      LockSupport.parkNanos(this, nanos);
    } else if (alarm.holder() != null) {
      evictIfOverdue(alarm.holder());
    }
  }

  /** When a waiter has to act, and the holder that is overdue then, if that is why. */
  private record Alarm<O, R>(long at, @Nullable Owner<O, R> holder) {}

  private Alarm<O, R> setAlarm(Lock<O, R> lock, Waiter<O, R> waiter, long deadline) {
    Alarm<O, R> alarm = new Alarm<>(Math.min(deadline, waiter.owner.refusedAt()), null);
    for (Owner<O, R> holder : evictable(lock, waiter)) {
      long at = holder.evictableAt();
      if (at < alarm.at()) {
        alarm = new Alarm<>(at, holder);
      }
    }
    waiter.wakeAt = alarm.at();
    return alarm;
  }

  /** The other holders in the waiter's way that have a timeout. A doomed request evicts nobody. */
  private List<Owner<O, R>> evictable(Lock<O, R> lock, Waiter<O, R> waiter) {
    if (table.refusal(lock, waiter.owner) != null) {
      return List.of();
    }
    List<Owner<O, R>> holders = lock.holdersAgainst(waiter);
    holders.removeIf(holder -> holder == waiter.owner || holder.evictableAt() == Timeout.NEVER);
    return holders;
  }

  private static @Nullable Reason reasonToStop(long deadline) {
    if (deadline <= Timeout.now()) {
      return Reason.TIMEOUT;
    }
    return Thread.currentThread().isInterrupted() ? Reason.INTERRUPTED : null;
  }

  private void evictIfOverdue(Owner<O, R> holder) {
    Timeout passed = holder.beginEviction();
    if (passed == null) {
      return;
    }
    boolean answered = false;
    boolean evict = false;
    // The flag is meant for this thread's request. It must not break another owner's rollback.
    boolean interrupted = Thread.interrupted();
    try {
      evict = evictor.test(holder.key);
      answered = true;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
      if (!evict) {
        holder.abandonEviction(answered ? passed : null);
        queues.timeoutChanged(holder);
      }
    }
    if (evict) {
      Owner.Remains<O, R> remains = holder.evict();
      giveUp(remains);
      holder.forgetHolds();
      deliverEvents(remains);
    }
  }

  /** Newest first, so that a lock goes before those that were taken to reach it. */
  private void giveUp(Owner.Remains<O, R> remains) {
    if (remains.mayWait()) {
      queues.withdrawAll(remains.owner());
    }
    for (Grant<O, R> hold = remains.newest(); hold != null; hold = hold.older) {
      queues.release(hold, false);
    }
  }

  private void deliverEvents(Owner.Remains<O, R> remains) {
    for (Grant<O, R> hold = remains.newest(); hold != null; hold = hold.older) {
      table.deliverEvents(hold.lock.resource);
    }
  }
}
