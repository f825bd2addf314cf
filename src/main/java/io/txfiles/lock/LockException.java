package io.txfiles.lock;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request was not granted. The failure itself releases nothing that the owner holds. */
public final class LockException extends Exception {
  private static final long serialVersionUID = 1L;

  /** Why a request failed. */
  public enum Reason {
    /** The request's own timeout passed. */
    TIMEOUT,
    /** The request was a deadlock's victim. The others go on when its owner releases its locks. */
    DEADLOCK,
    /** The owner's timeout passed, or it was evicted. */
    OWNER_TIMEOUT,
    /** The waiting thread was interrupted. Its flag is still set. */
    INTERRUPTED,
    /** The lock or the manager was invalidated. */
    INVALIDATED,
    /** Another thread released all of the owner's locks. */
    CANCELLED
  }

  private final Reason reason;
  private final transient @Nullable List<Object> blockers;

  LockException(String message, Reason reason, List<Object> blockers) {
    super(message);
    this.reason = reason;
    this.blockers = List.copyOf(blockers);
  }

  /** Why the request failed. */
  public Reason reason() {
    return reason;
  }

  /** The owners that were in the way, holders first. Serialization drops them. */
  public List<Object> blockers() {
    return blockers == null ? List.of() : blockers;
  }
}
