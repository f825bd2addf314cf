package io.txfiles.lease;

import static java.util.Objects.requireNonNull;

import java.time.Instant;

/**
 * One grant of a lease. Its name, owner and fencing number identify it, so a copy from before a
 * renewal serves as well as the latest.
 *
 * @param name what is leased; any text
 * @param owner the holder's id; any text
 * @param label how to show the holder to others; any text
 * @param expiry the first moment at which it is no longer held
 * @param fencingNumber higher than that of every earlier grant of this name, starting at 1
 */
public record Lease(String name, String owner, String label, Instant expiry, long fencingNumber) {
  /** Checks for nulls. */
  public Lease {
    requireNonNull(name, "name");
    requireNonNull(owner, "owner");
    requireNonNull(label, "label");
    requireNonNull(expiry, "expiry");
  }

  Lease until(Instant expiry) {
    return new Lease(name, owner, label, expiry, fencingNumber);
  }

  boolean isSameGrant(Lease other) {
    return name.equals(other.name)
        && owner.equals(other.owner)
        && fencingNumber == other.fencingNumber;
  }
}
