package io.txfiles;

/** An operator's decision on a prepared transaction. */
public enum Outcome {
  /** Its changes take effect. */
  COMMIT,
  /** Its changes are dropped. */
  ROLLBACK
}
