package io.txfiles;

/** What {@link Store#stop} does with running transactions. */
public enum ShutdownMode {
  /** Waits for them to end, with their retries and callbacks. Those that are overdue roll back. */
  NORMAL,
  /** Wakes those that wait, rolls back those that are active, and lets commits finish. */
  ROLLBACK,
  /** Stops now, as a crash would. The next open recovers. */
  KILL
}
