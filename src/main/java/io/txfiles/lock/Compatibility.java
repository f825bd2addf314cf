package io.txfiles.lock;

/** Says which holders do not count against a request. */
public enum Compatibility {
  /** Everybody counts, the requester too. */
  NONE,
  /** The requester does not count, and asking at or below its level changes nothing. */
  REENTRANT,
  /** Those who hold exactly the requested level do not count. */
  SUPPORT,
  /** Both {@link #REENTRANT} and {@link #SUPPORT}. */
  REENTRANT_AND_SUPPORT;

  boolean reentrant() {
    return this == REENTRANT || this == REENTRANT_AND_SUPPORT;
  }

  boolean support() {
    return this == SUPPORT || this == REENTRANT_AND_SUPPORT;
  }
}
