package io.txfiles.lock;

import java.util.Objects;

/**
 * What an owner asks for. Start from {@link #of}.
 *
 * @param level from 1 to the manager's maximum
 * @param compatibility which holders do not count against the request
 * @param isPreferred whether it goes before ordinary waiters
 */
public record LockRequest(int level, Compatibility compatibility, boolean isPreferred) {
  /** Rejects a level below 1. */
  public LockRequest {
    Objects.requireNonNull(compatibility, "compatibility");
    if (level < 1) {
      throw new IllegalArgumentException("lock levels start at 1, not " + level);
    }
  }

  /** An ordinary, {@link Compatibility#REENTRANT} request. */
  public static LockRequest of(int level) {
    return new LockRequest(level, Compatibility.REENTRANT, false);
  }

  /** This request in another compatibility mode. */
  public LockRequest withCompatibility(Compatibility compatibility) {
    return new LockRequest(level, compatibility, isPreferred);
  }

  /** This request, served before ordinary waiters or as one of them. */
  public LockRequest withPreferred(boolean preferred) {
    return new LockRequest(level, compatibility, preferred);
  }
}
