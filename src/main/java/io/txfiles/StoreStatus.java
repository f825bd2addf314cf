package io.txfiles;

import java.time.Instant;
import java.util.Optional;

/**
 * A store's state at one moment.
 *
 * @param state whether it serves transactions
 * @param startedAt when it last started; a new value means that it has started anew
 * @param cause the first failure, while it needs recovery
 */
public record StoreStatus(State state, Instant startedAt, Optional<Throwable> cause) {
  /** Whether a store serves transactions. */
  public enum State {
    /** It serves. */
    AVAILABLE,
    /** It refuses work until {@link Store#recover} succeeds. */
    NEEDS_RECOVERY,
    /** It refuses new transactions. */
    STOPPING,
    /** It has let go of everything, for good. */
    STOPPED
  }

  /** Returns whether new transactions can begin. */
  public boolean isAvailable() {
    return state == State.AVAILABLE;
  }
}
