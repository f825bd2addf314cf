package io.txfiles.core;

import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.TransactionStatus;
import java.io.IOException;

/** All that a transaction holds in its store: locks, contents, perhaps a connection. */
public interface Hold {
  /**
   * Throws if the transaction cannot go on.
   *
   * @throws RolledBackException if the store has ended it
   * @throws RecoveryNeededException if the store has failed
   */
  void check() throws IOException;

  /**
   * Returns whether the store has failed under this transaction. A commit, a prepare or a decision
   * that has thrown then has an unknown outcome. After any other failure nothing has happened.
   */
  boolean hasFailed();

  /**
   * Hears, on any thread, that the transaction has rolled back. Frees what it can without blocking,
   * and sees to it that a call under way ends soon.
   */
  void interrupt();

  /** Frees everything, once no call is under way. If this throws it is called again. */
  void release(TransactionStatus outcome);

  /** Returns the version that the commit gave its files. */
  long version();

  /** The hold of a prepared transaction. */
  interface InDoubt extends Hold {
    /** Decides it durably, and returns the outcome, which differs if another has decided first. */
    Outcome decide(Outcome wanted, boolean byOperator) throws IOException;
  }
}
