package io.txfiles.directory.tx;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.COMMITTING;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.PREPARING;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.ROLLING_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static java.util.Objects.requireNonNull;

import io.txfiles.Outcome;
import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Plan;
import io.txfiles.directory.commit.Prepared;
import io.txfiles.directory.commit.TwoPhase;
import java.io.IOException;
import org.apache.commons.io.function.IOConsumer;
import org.jspecify.annotations.Nullable;

/** The ways in which a transaction is brought to its end. Each runs under its mutex. */
final class Completion {
  private static final String NOT_DECIDED = "could not decide a prepared transaction";

  private final Transactions transactions;
  private final Lifecycle tx;
  private volatile @Nullable Prepared prepared;
  private boolean votedReadOnly;
  private boolean completing;

  Completion(Transactions transactions, Lifecycle tx) {
    this.transactions = transactions;
    this.tx = tx;
  }

  void commit(Transaction handle) throws IOException {
    TransactionStatus status = tx.status();
    if (status == PREPARED) {
      decide(Outcome.COMMIT, false);
    } else if (status != COMMITTED) {
      Workspace work = tx.work();
      complete(
          handle,
          COMMITTING,
          plan -> {
            work.engine.committer().commit(plan, work.scratch, work.overlay::withdraw);
            tx.become(COMMITTED, null);
          });
    }
  }

  Vote prepare(Transaction handle) throws IOException {
    if (tx.status() == PREPARED || tx.status() == COMMITTED) {
      throw tx.misuse();
    }
    Workspace work = tx.work();
    complete(
        handle,
        PREPARING,
        plan -> {
          var locks = transactions.locks().locksOf(tx);
          prepared = work.engine.twoPhase().prepare(tx.id(), tx.began(), locks, plan, work.scratch);
          tx.become(PREPARED, null);
        });
    votedReadOnly = prepared == null;
    return votedReadOnly ? Vote.READ_ONLY : Vote.PREPARED;
  }

  void rollback() throws IOException {
    TransactionStatus status = tx.status();
    if (status == PREPARED) {
      decide(Outcome.ROLLBACK, false);
    } else if (status == UNKNOWN) {
      throw tx.ending();
    } else if (status != ROLLED_BACK && !votedReadOnly) {
      throw tx.misuse();
    }
  }

  /** Gives a prepared transaction its outcome. */
  void decide(Outcome outcome, boolean byOperator) throws IOException {
    Prepared work = requireNonNull(prepared);
    TwoPhase twoPhase = tx.work().engine.twoPhase();
    RolledBackException why =
        byOperator ? new RolledBackException(tx.rolledBack("an operator resolved it"), null) : null;
    // The status changes first, so that a stop either waits for us or is seen by us.
    tx.become(outcome == Outcome.COMMIT ? COMMITTING : ROLLING_BACK, null);
    boolean begun = false;
    try {
      transactions.checkNotStopped();
      tx.work().engine.health().check();
      begun = true;
      if (outcome == Outcome.COMMIT) {
        twoPhase.commit(work, byOperator, tx.work().overlay::withdraw);
        tx.become(COMMITTED, null);
      } else {
        twoPhase.rollBack(work, byOperator);
        tx.become(ROLLED_BACK, why);
      }
    } catch (IOException | RuntimeException | Error e) {
      if (!begun) {
        tx.become(PREPARED, null);
        throw e;
      }
      // It may not roll back, so all that is left is to stop and let recovery find it.
      tx.work().engine.health().record(NOT_DECIDED, e);
      tx.become(UNKNOWN, e);
      throw tx.ending();
    }
  }

  /** Returns whether it is prepared, and has no durable outcome yet. */
  boolean awaitsOutcome() {
    return prepared != null && tx.status() != PREPARING && !tx.hasEnded();
  }

  /** Takes up a transaction as recovery found it. */
  void resume(Engine engine, Prepared found) {
    tx.rebind(engine, found.scratch());
    prepared = found;
  }

  /**
   * Closes the transaction to further work, and hands its changes, if it has any, to {@code save}.
   */
  private void complete(Transaction handle, TransactionStatus phase, IOConsumer<Plan> save)
      throws IOException {
    if (completing) {
      throw new IllegalStateException(handle + " is already committing");
    }
    Workspace work = tx.work();
    completing = true;
    try {
      tx.checkCommittable();
      tx.callbacks().runBefore(handle);
      tx.checkCommittable();
      work.complete();
      tx.seal(phase);
    } catch (IOException | RuntimeException | Error e) {
      tx.doom(e);
      if (e instanceof Error error) {
        throw error;
      }
      throw tx.ending();
    } finally {
      completing = false;
    }
    if (work.overlay.size() == 0) {
      tx.become(COMMITTED, null);
      return;
    }
    try {
      transactions.locks().clearTimeout(tx);
      save.accept(work.plan(transactions.publishesInPlace()));
    } catch (IOException | RuntimeException | Error e) {
      // The committer stops the store before it lets out any failure past the commit point.
      tx.become(work.engine.health().cause() == null ? ROLLED_BACK : UNKNOWN, e);
      throw tx.ending();
    }
  }
}
