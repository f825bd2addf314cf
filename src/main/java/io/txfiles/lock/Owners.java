package io.txfiles.lock;

import io.txfiles.lock.LockException.Reason;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The owners' records. Each method finds or makes a record and uses it in one atomic step. */
// The checker cannot tell that owner.stripe is the stripe in which the owner was found.
@SuppressWarnings("GuardedBy")
final class Owners<O, R> {
  private final Stripes<Stripe<O, Owner<O, R>>> stripes =
      new Stripes<>(Stripes.FEW, Stripe::create);

  @Nullable Owner<O, R> find(O key) {
    Stripe<O, Owner<O, R>> stripe = stripeOf(key);
    synchronized (stripe) {
      return stripe.get(key);
    }
  }

  /** Returns null if the owner's requests are refused. */
  @Nullable Grant<O, R> addHold(O key, Lock<O, R> lock) {
    Stripe<O, Owner<O, R>> stripe = stripeOf(key);
    synchronized (stripe) {
      return findOrAdd(stripe, key).addHold(lock);
    }
  }

  /** To be paired with {@link Owner#endRequest}. */
  Owner<O, R> beginRequest(O key) {
    Stripe<O, Owner<O, R>> stripe = stripeOf(key);
    synchronized (stripe) {
      Owner<O, R> owner = findOrAdd(stripe, key);
      owner.beginRequest();
      return owner;
    }
  }

  /** Returns the record if any waiter can be affected. */
  @Nullable Owner<O, R> setTimeout(O key, @Nullable Timeout timeout) {
    Stripe<O, Owner<O, R>> stripe = stripeOf(key);
    synchronized (stripe) {
      Owner<O, R> owner = findOrAdd(stripe, key);
      return owner.setTimeout(timeout) ? owner : null;
    }
  }

  /** Ends the owner, if it is known. */
  Owner.@Nullable Remains<O, R> end(O key) {
    Stripe<O, Owner<O, R>> stripe = stripeOf(key);
    synchronized (stripe) {
      Owner<O, R> owner = stripe.get(key);
      return owner == null ? null : owner.end(Reason.CANCELLED);
    }
  }

  private Stripe<O, Owner<O, R>> stripeOf(O key) {
    return stripes.of(Objects.requireNonNull(key, "owner"));
  }

  private Owner<O, R> findOrAdd(Stripe<O, Owner<O, R>> stripe, O key) {
    Owner<O, R> owner = stripe.get(key);
    if (owner == null) {
      owner = new Owner<>(key, stripe);
      stripe.add(key, owner);
    }
    return owner;
  }
}
