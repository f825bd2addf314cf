package io.txfiles;

/** Where a transaction stands, in JTA's terms. */
public enum TransactionStatus {
  /** It can read, write and commit. */
  ACTIVE,
  /** It can only roll back. */
  MARKED_ROLLBACK,
  /** {@link Transaction#prepare} is running. */
  PREPARING,
  /** It is durable, and waits to be told its outcome. */
  PREPARED,
  /** {@link Transaction#commit} is running. */
  COMMITTING,
  /** It has committed, or voted read-only. */
  COMMITTED,
  /** A prepared transaction's {@link Transaction#rollback} is running. */
  ROLLING_BACK,
  /** It has left no trace. */
  ROLLED_BACK,
  /** The store failed while it was being decided. Recovery settles it. */
  UNKNOWN
}
