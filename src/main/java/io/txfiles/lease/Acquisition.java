package io.txfiles.lease;

/**
 * The answer of {@link Leases#acquire}.
 *
 * @param status whether the caller got the lease
 * @param lease the grant that is now in force, whoever holds it
 */
public record Acquisition(Status status, Lease lease) {
  /** Whether the caller got the lease. */
  public enum Status {
    /** It was free or had expired, and is now the caller's. */
    ACQUIRED,
    /** The caller held it already. Nothing has changed, not even the expiry. */
    ALREADY_HELD,
    /** Another owner holds it. */
    HELD_BY_ANOTHER
  }

  /** Returns whether the caller holds the lease. */
  public boolean isHeldByCaller() {
    return status != Status.HELD_BY_ANOTHER;
  }
}
