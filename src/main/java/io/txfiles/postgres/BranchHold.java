package io.txfiles.postgres;

import io.txfiles.Outcome;
import io.txfiles.TransactionStatus;
import io.txfiles.core.Hold;
import io.txfiles.core.Transactions;
import io.txfiles.internal.Threads;
import java.io.IOException;

/** The hold of a prepared transaction. The server keeps all of it, so this is only its name. */
record BranchHold(Site site, String id, Branch branch, long version) implements Hold.InDoubt {
  @Override
  public Outcome decide(Outcome wanted, boolean byOperator) throws IOException {
    if (!byOperator) {
      return Threads.withInterruptPutOff(() -> site.branches().finish(branch, id, wanted));
    }
    if (!site.branches().resolve(branch, id, wanted)) {
      throw Transactions.notPrepared(site.name(), id);
    }
    return wanted;
  }

  /** After a failure it stays prepared, as asking again is safe and finds the outcome. */
  @Override
  public boolean hasFailed() {
    return false;
  }

  @Override
  public void check() {}

  @Override
  public void interrupt() {}

  @Override
  public void release(TransactionStatus outcome) {}
}
