package io.txfiles;

/** The modes of {@link Transaction#lock}, with JPA's meanings, from weakest to strongest. */
public enum LockMode {
  /** No lock was asked for. */
  NONE,
  /**
   * Blocks nobody. The commit fails if the file has changed since this transaction first read it,
   * or else since this call.
   */
  OPTIMISTIC,
  /** As {@link #OPTIMISTIC}, and the commit gives the file a new version. */
  OPTIMISTIC_FORCE_INCREMENT,
  /**
   * Keeps writers out from now on. The commit fails if the name had changed since this transaction
   * last read it, unless it reads it again under the lock.
   */
  PESSIMISTIC_READ,
  /** As {@link #PESSIMISTIC_READ}, and keeps locking readers out too. */
  PESSIMISTIC_WRITE,
  /** As {@link #PESSIMISTIC_WRITE}, and the commit gives the file a new version. */
  PESSIMISTIC_FORCE_INCREMENT
}
