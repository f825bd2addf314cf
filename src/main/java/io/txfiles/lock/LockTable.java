package io.txfiles.lock;

import io.txfiles.lock.LockException.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The locks that are in use or invalid, and all that can be done under one stripe alone. */
final class LockTable<O, R> {
  private final int maxLevel;
  private final Owners<O, R> owners;
  private final @Nullable Events<O, R> events;
  private final Stripes<Stripe<R, Lock<O, R>>> stripes =
      new Stripes<>(Stripes.MANY, Stripe::create);
  private volatile boolean invalid;

  LockTable(int maxLevel, Owners<O, R> owners, @Nullable Events<O, R> events) {
    this.maxLevel = maxLevel;
    this.owners = owners;
    this.events = events;
  }

  /** The fast path. Returns null if the request has to fail, to wait or to pass waiters. */
  @Nullable Grant<O, R> grantAtOnce(O owner, R resource, LockRequest request, boolean forHandle) {
    Stripe<R, Lock<O, R>> stripe = stripeOf(resource);
    synchronized (stripe) {
      Lock<O, R> known = stripe.get(resource);
      Lock<O, R> lock = known != null ? known : new Lock<>(resource, stripe, maxLevel);
      Grant<O, R> own = lock.holdOf(owner);
      int level = own == null ? 0 : own.level;
      boolean clear =
          Lock.isCovered(request, level)
              || (lock.queue == null && !lock.isHeldAgainst(request, level));
      Grant<O, R> hold = clear ? grant(lock, owner, own, request, forHandle) : null;
      if (known == null && hold != null) {
        stripe.add(resource, lock);
      }
      return hold;
    }
  }

  /**
   * Grants a request that nobody blocks, or returns null if it is refused. The caller holds the
   * lock's stripe.
   */
  @Nullable Grant<O, R> grant(
      Lock<O, R> lock, O owner, @Nullable Grant<O, R> own, LockRequest request, boolean forHandle) {
    if (invalid || lock.invalid || (own != null && own.owner.refusal() != null)) {
      return null;
    }
    Grant<O, R> hold = own != null ? own : owners.addHold(owner, lock);
    if (hold == null) {
      return null;
    }
    int before = hold.count();
    if (forHandle) {
      hold.handles++;
    } else {
      hold.takenWithoutHandle = true;
    }
    if (request.level() > hold.level) {
      lock.raise(hold, request.level());
      if (events != null) {
        events.granted(owner, lock.resource, hold.level);
      }
    }
    if (hold.count() != before) {
      tellCount(hold);
    }
    return hold;
  }

  private void tellCount(Grant<O, R> hold) {
    if (events != null) {
      events.holdCountChanged(hold.owner.key, hold.lock.resource, hold.count());
    }
  }

  /** Why the owner cannot have this lock whoever holds it, if that is so. */
  @Nullable Reason refusal(Lock<O, R> lock, Owner<O, R> owner) {
    return invalid || lock.invalid ? Reason.INVALIDATED : owner.refusal();
  }

  /**
   * Releases a hold, or one handle on it. Returns false if it was gone. The caller holds the lock's
   * stripe.
   */
  boolean release(Grant<O, R> hold, boolean oneHandle) {
    int level = hold.level;
    if (level == 0) {
      return false;
    }
    if (oneHandle && (--hold.handles > 0 || hold.takenWithoutHandle)) {
      tellCount(hold);
      return true;
    }
    hold.lock.remove(hold);
    hold.owner.removeHold(hold);
    forgetIfUnused(hold.lock);
    if (events != null) {
      events.released(hold.owner.key, hold.lock.resource, level);
    }
    tellCount(hold);
    return true;
  }

  /** Looks at a resource's lock under its stripe. */
  <T> T read(R resource, Function<Lock<O, R>, T> query) {
    Stripe<R, Lock<O, R>> stripe = stripeOf(resource);
    synchronized (stripe) {
      Lock<O, R> lock = stripe.get(resource);
      return query.apply(lock != null ? lock : new Lock<>(resource, stripe, maxLevel));
    }
  }

  /** Changes a resource's lock under its stripe. */
  void change(R resource, Consumer<Lock<O, R>> action) {
    Stripe<R, Lock<O, R>> stripe = stripeOf(resource);
    synchronized (stripe) {
      Lock<O, R> lock = stripe.get(resource);
      if (lock == null) {
        lock = new Lock<>(resource, stripe, maxLevel);
        stripe.add(resource, lock);
      }
      action.accept(lock);
      forgetIfUnused(lock);
    }
  }

  @Nullable Grant<O, R> holdOf(O owner, R resource) {
    Stripe<R, Lock<O, R>> stripe = stripeOf(resource);
    synchronized (stripe) {
      Lock<O, R> lock = stripe.get(resource);
      return lock == null ? null : lock.holdOf(owner);
    }
  }

  List<LockState<O, R>> snapshot() {
    List<LockState<O, R>> states = new ArrayList<>();
    for (Stripe<R, Lock<O, R>> stripe : stripes.all()) {
      synchronized (stripe) {
        stripe.values().stream().filter(Lock::isInUse).map(Lock::state).forEach(states::add);
      }
    }
    return List.copyOf(states);
  }

  void invalidateAll() {
    invalid = true;
  }

  /** Called with no mutex held, after whatever may have granted or released the resource. */
  void deliverEvents(R resource) {
    if (events != null) {
      events.deliver(resource);
    }
  }

  // Every caller holds the stripe, which the checker cannot follow through the lock's field.
  @SuppressWarnings("GuardedBy")
  void forgetIfUnused(Lock<O, R> lock) {
    if (!lock.isInUse() && !lock.invalid) {
      lock.stripe.remove(lock.resource, lock);
    }
  }

  private Stripe<R, Lock<O, R>> stripeOf(R resource) {
    return stripes.of(Objects.requireNonNull(resource, "resource"));
  }
}
