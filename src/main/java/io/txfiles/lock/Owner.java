package io.txfiles.lock;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.lock.LockException.Reason;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What is known of an owner, from its first request until it is idle or has released all. A key
 * that is used again gets a new record, but only after the old one has lost every hold and wait.
 */
final class Owner<O, R> {
  final O key;
  final Stripe<O, Owner<O, R>> stripe;

  // Written under the stripe, read anywhere.
  private volatile @Nullable Timeout timeout;
  private volatile @Nullable Reason ended;
  private volatile boolean evicting;

  @GuardedBy("stripe")
  private @Nullable Grant<O, R> newest;

  /** The requests that may wait. They keep the record in its stripe. */
  @GuardedBy("stripe")
  private int requests;

  /** What an ended owner has to give up: a list of holds, and perhaps some waits. */
  record Remains<O, R>(Owner<O, R> owner, @Nullable Grant<O, R> newest, boolean mayWait) {}

  Owner(O key, Stripe<O, Owner<O, R>> stripe) {
    this.key = key;
    this.stripe = stripe;
  }

  /** Why its requests fail now, if they do. */
  @Nullable Reason refusal() {
    long at = refusedAt();
    return at != Timeout.NEVER && at <= Timeout.now() ? Reason.OWNER_TIMEOUT : ended;
  }

  /** When its own waits end. */
  long refusedAt() {
    Timeout current = timeout;
    return current != null && current.hard() ? current.at() : Timeout.NEVER;
  }

  /** When a waiter may evict it: never while some thread is already seeing to that. */
  long evictableAt() {
    Timeout current = timeout;
    return current == null || evicting || ended != null ? Timeout.NEVER : current.at();
  }

  @GuardedBy("stripe")
  @Nullable Grant<O, R> addHold(Lock<O, R> lock) {
    if (refusal() != null) {
      return null;
    }
    Grant<O, R> hold = new Grant<>(this, lock);
    hold.older = newest;
    if (newest != null) {
      newest.newer = hold;
    }
    newest = hold;
    return hold;
  }

  void removeHold(Grant<O, R> hold) {
    if (ended != null) {
      return; // Other threads may be walking the list.
    }
    synchronized (stripe) {
      if (ended != null) {
        return;
      }
      if (hold.older != null) {
        hold.older.newer = hold.newer;
      }
      if (hold.newer != null) {
        hold.newer.older = hold.older;
      } else {
        newest = hold.older;
      }
      // A handle may outlive its hold, and must not keep a chain of others.
      hold.older = null;
      hold.newer = null;
      forgetIfIdle();
    }
  }

  /** Its levels, oldest first. One that another thread is changing shows either value. */
  Map<R, Integer> levels() {
    Deque<Grant<O, R>> holds = new ArrayDeque<>();
    synchronized (stripe) {
      for (Grant<O, R> hold = newest; hold != null; hold = hold.older) {
        holds.addFirst(hold);
      }
    }
    Map<R, Integer> levels = new LinkedHashMap<>();
    for (Grant<O, R> hold : holds) {
      int level = hold.level;
      if (level > 0) {
        levels.put(hold.lock.resource, level);
      }
    }
    return Collections.unmodifiableMap(levels);
  }

  @GuardedBy("stripe")
  void beginRequest() {
    requests++;
  }

  boolean hasSeveralRequests() {
    synchronized (stripe) {
      return requests > 1;
    }
  }

  void endRequest() {
    synchronized (stripe) {
      requests--;
      forgetIfIdle();
    }
  }

  /** Returns whether any waiter can be affected. */
  @GuardedBy("stripe")
  boolean setTimeout(@Nullable Timeout next) {
    timeout = next;
    forgetIfIdle();
    return newest != null || requests > 0;
  }

  /** If it is overdue, makes the caller the one thread that asks the evictor. */
  @Nullable Timeout beginEviction() {
    synchronized (stripe) {
      if (evictableAt() > Timeout.now()) {
        return null;
      }
      evicting = true;
      return timeout;
    }
  }

  /** Calls off an eviction, and drops the {@code forgiven} timeout unless it has been replaced. */
  void abandonEviction(@Nullable Timeout forgiven) {
    synchronized (stripe) {
      if (forgiven != null && forgiven.equals(timeout)) {
        timeout = null;
      }
      evicting = false;
      forgetIfIdle();
    }
  }

  /**
   * Refuses further requests and fixes the list of holds. Each thread that ends an owner goes
   * through all its remains, so none returns while a lock is still held.
   */
  @GuardedBy("stripe")
  Remains<O, R> end(Reason reason) {
    if (ended == null) {
      ended = reason;
    }
    return new Remains<>(this, newest, requests > 0);
  }

  Remains<O, R> evict() {
    synchronized (stripe) {
      return end(Reason.OWNER_TIMEOUT);
    }
  }

  /** After an eviction the bare record stays, so that the owner learns of its loss. */
  void forgetHolds() {
    synchronized (stripe) {
      newest = null;
    }
  }

  void forget() {
    synchronized (stripe) {
      stripe.remove(key, this);
    }
  }

  @GuardedBy("stripe")
  private void forgetIfIdle() {
    if (newest == null && requests == 0 && timeout == null && ended == null && !evicting) {
      stripe.remove(key, this);
    }
  }
}
