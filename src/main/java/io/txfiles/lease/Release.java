package io.txfiles.lease;

/** The answer of {@link Leases#release(Lease)}. */
public enum Release {
  /** The caller held the lease to the end. */
  RELEASED,
  /** It had run out, but nobody had taken it. */
  EXPIRED,
  /** It was taken, or had been released or forced before. Nothing has changed. */
  LOST
}
