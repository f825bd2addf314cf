package io.txfiles.core;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.COMMITTING;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.PREPARING;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.ROLLING_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static io.txfiles.internal.Calls.asSupplier;
import static java.util.Objects.requireNonNull;

import io.txfiles.Outcome;
import io.txfiles.PublishDelayedException;
import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import java.io.IOException;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The ways in which a transaction is brought to its end. */
final class Completion {
  private static final Logger log = LoggerFactory.getLogger(Completion.class);

  private final Host host;
  private final Lifecycle life;

  /** Null for a transaction that was found prepared. */
  private final @Nullable Workspace<?> work;

  /** Set once no more can come. */
  private volatile @Nullable Changes changes;

  Completion(Host host, Lifecycle life, @Nullable Workspace<?> work) {
    this.host = host;
    this.life = life;
    this.work = work;
  }

  /**
   * Commits, or only prepares. The locks are freed, and the callbacks hear of the outcome, as this
   * lets go of the mutex.
   *
   * @param phase {@code COMMITTING} or {@code PREPARING}
   */
  Vote complete(Transaction handle, TransactionStatus phase) throws IOException {
    if (life.status() == ACTIVE) {
      runCallbacks(handle);
    }
    return life.exclusively(
        () -> {
          if (life.isActive()) {
            save(requireNonNull(work), phase);
          } else if (life.status() == PREPARED && phase == COMMITTING) {
            decide(Outcome.COMMIT, false);
          } else if (phase == PREPARING) {
            checkNothingCommitted();
          }
          return switch (life.status()) {
            case PREPARED -> Vote.PREPARED;
            case COMMITTED -> Vote.READ_ONLY; // A commit ignores the vote.
            default -> throw life.ending();
          };
        });
  }

  void rollback() throws IOException {
    life.abort(null);
    life.exclusively(
        () -> {
          if (life.status() == PREPARED) {
            decide(Outcome.ROLLBACK, false);
          }
          if (life.status() == UNKNOWN) {
            throw life.ending();
          }
          checkNothingCommitted();
          return true;
        });
  }

  /** Decides as an operator, and returns false if the transaction is not prepared. */
  boolean resolve(Outcome outcome) throws IOException {
    return ifPrepared(() -> decide(outcome, true));
  }

  /** Takes note that another node has decided. */
  void decidedElsewhere(Outcome outcome) throws IOException {
    ifPrepared(() -> end(outcome, overruled()));
  }

  /** Runs under the mutex if the transaction is prepared, and returns whether it was. */
  boolean ifPrepared(IORunnable action) throws IOException {
    return life.exclusively(() -> life.status() == PREPARED && asSupplier(action).get());
  }

  /** Returns the changes of a transaction that has begun to commit or prepare. */
  @Nullable Changes changes() {
    return changes;
  }

  private void runCallbacks(Transaction handle) throws IOException {
    try {
      life.callbacks().runBefore(handle);
    } catch (Throwable e) {
      var why = new RolledBackException(life.rolledBack("work before its commit failed: " + e), e);
      // The work may itself have prepared or committed.
      if (!life.abort(why) && !ifPrepared(() -> decide(Outcome.ROLLBACK, false))) {
        log.debug("{} had ended when work before its commit failed", life.subject(), e);
      }
      if (e instanceof Error error) {
        life.clearUp();
        throw error;
      }
    }
  }

  /** Takes an active transaction to its outcome, or to prepared. */
  private <N extends Node> void save(Workspace<N> running, TransactionStatus phase)
      throws IOException {
    Changes all;
    try {
      life.checkCommittable();
      // The last bytes and locks. Until enter, it may still time out or be a deadlock's victim.
      running.outputs.closeAll();
      running.versions.validate(running.editor);
      all = running.changes();
      changes = all;
      life.enter(phase);
      life.callbacks().dropBefore();
    } catch (IOException | RuntimeException | Error e) {
      life.abort(e);
      if (e instanceof Error error) {
        throw error;
      }
      return;
    }
    Storage<?> storage = running.storage;
    try {
      if (all.isEmpty()) {
        storage.leave();
        life.setStatus(COMMITTED, null);
      } else if (phase == COMMITTING) {
        storage.commit(); // The commit point is in here.
        life.setStatus(COMMITTED, null);
      } else {
        life.setHold(storage.prepare());
        life.setStatus(PREPARED, null);
      }
    } catch (PublishDelayedException e) {
      life.setStatus(COMMITTED, null);
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      // The caller gets its exception from complete, which goes by the status.
      life.setStatus(storage.hasFailed() ? UNKNOWN : ROLLED_BACK, e);
    }
  }

  /** Gives a prepared transaction its outcome. Unless the store fails, it can be asked again. */
  private void decide(Outcome wanted, boolean byOperator) throws IOException {
    var hold = (Hold.InDoubt) life.hold();
    RolledBackException overruled = overruled();
    // The status changes first, so that a stop either waits for us or is seen by us.
    life.setStatus(wanted == Outcome.COMMIT ? COMMITTING : ROLLING_BACK, null);
    boolean begun = false;
    try {
      host.checkNotStopped();
      hold.check();
      begun = true;
      Outcome outcome = hold.decide(wanted, byOperator);
      end(outcome, outcome == wanted && !byOperator ? null : overruled);
    } catch (PublishDelayedException e) {
      end(Outcome.COMMIT, null);
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      if (begun && hold.hasFailed()) {
        life.setStatus(UNKNOWN, e);
        throw life.ending();
      }
      life.setStatus(PREPARED, null);
      throw e;
    }
  }

  private void end(Outcome outcome, @Nullable RolledBackException whyRolledBack) {
    if (outcome == Outcome.COMMIT) {
      life.setStatus(COMMITTED, null);
    } else {
      life.setStatus(ROLLED_BACK, whyRolledBack);
    }
  }

  private RolledBackException overruled() {
    return new RolledBackException(
        life.rolledBack("an operator, another node or a failover decided so after it was prepared"),
        null);
  }

  private void checkNothingCommitted() {
    Changes all = changes;
    if (life.status() == COMMITTED && (all == null || !all.isEmpty())) {
      throw life.misuse();
    }
  }
}
