package io.txfiles.contract;

import io.txfiles.Store;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;

/** One store's place (a folder, a schema) for the length of one test. It starts empty. */
public interface StoreFixture extends Closeable {

  /**
   * What the contract allows a store to do without. A test that needs one is skipped without it.
   */
  enum Trait {
    /** An input stream can be read after its transaction has ended. */
    STREAMS_OUTLIVE_TRANSACTIONS,
    /** Files have permissions. */
    KEEPS_PERMISSIONS,
    /** Each isolation level allows every anomaly that it does not promise to prevent. */
    EXACT_ISOLATION,
    /** Stable reads come from locks that make writers wait, and never from snapshots. */
    READS_TAKE_LOCKS,
    /** The victim of a deadlock is the transaction with the lowest priority. */
    CHOOSES_DEADLOCK_VICTIM,
    /** One {@code Store} at a time has the place, so opening it is starting anew. */
    SINGLE_OWNER
  }

  /**
   * Opens the store: an empty one the first time, and the same one again after the last has
   * stopped. The caller closes it.
   */
  Store open(Duration lockTimeout) throws IOException;

  /**
   * Returns whether the transaction with this id, begun on the store that was opened last, is
   * waiting for a lock right now. The tests poll this.
   */
  boolean isWaiting(String transactionId) throws IOException;

  /** Returns whether the store has this trait. */
  boolean has(Trait trait);

  /**
   * Checks the place for damage and cleans it up. The store has been closed, and a failed test may
   * have left prepared transactions in it.
   */
  @Override
  void close() throws IOException;
}
