package io.txfiles;

/** What a transaction's reads see. At every level, writers hold exclusive locks to the end. */
public enum Isolation {
  /** Reads may see other transactions' finished writes before they commit. */
  READ_UNCOMMITTED,
  /** Reads see the last commit, and never wait for an open transaction. */
  READ_COMMITTED,
  /** What was read stays as it is. Listings and absent names may change. */
  REPEATABLE_READ,
  /** Listings and absent names stay as they are too. The default. */
  SERIALIZABLE
}
