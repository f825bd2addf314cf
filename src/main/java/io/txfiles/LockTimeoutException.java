package io.txfiles;

import java.util.List;

/** A lock was not granted in time. The transaction is still usable: try the call again. */
public final class LockTimeoutException extends StoreException {
  private static final long serialVersionUID = 1L;

  private final String[] holders;

  /** Creates an exception for a lock that the transactions with these ids hold. */
  public LockTimeoutException(String message, List<String> holders) {
    super(message, null);
    this.holders = holders.toArray(String[]::new);
  }

  /** Returns the ids of the transactions that held the lock, as far as the store knows them. */
  public List<String> holders() {
    return List.of(holders);
  }
}
