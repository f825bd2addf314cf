package io.txfiles.lease;

import io.txfiles.StoreException;

/** A transaction required a lease that was no longer held. It is the cause of the rollback. */
public final class LeaseLostException extends StoreException {
  private static final long serialVersionUID = 1L;

  private final String leaseName;

  LeaseLostException(String message, String leaseName) {
    super(message, null);
    this.leaseName = leaseName;
  }

  /** Returns the name of the lease. */
  public String leaseName() {
    return leaseName;
  }
}
