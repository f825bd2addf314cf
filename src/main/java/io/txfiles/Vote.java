package io.txfiles;

/** The answer of {@link Transaction#prepare}. */
public enum Vote {
  /** The transaction is durable and will commit when told to. */
  PREPARED,
  /** It changed nothing and has ended. A commit or a rollback after this does nothing. */
  READ_ONLY
}
