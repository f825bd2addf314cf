package io.txfiles.postgres;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.COMMITTING;
import static io.txfiles.TransactionStatus.PREPARED;
import static io.txfiles.TransactionStatus.PREPARING;
import static io.txfiles.TransactionStatus.ROLLING_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static java.util.Objects.requireNonNull;

import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.internal.Threads;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.sql.SQLException;

/** A transaction's prepare, commit and rollback, from the caller's request to the server. */
final class Completion {
  private final Node node;
  private final Lifecycle life;
  private final Endings endings;

  /** Set by whoever has the turn. */
  private volatile boolean changedNothing;

  Completion(Node node, Lifecycle life, Endings endings) {
    this.node = node;
    this.life = life;
    this.endings = endings;
  }

  /**
   * Commits, or only prepares.
   *
   * @param step {@code COMMITTING} or {@code PREPARING}
   */
  Vote complete(TransactionStatus step) throws IOException {
    if (life.status() == ACTIVE) {
      runBeforeCommit();
    }
    life.takeTurn();
    try {
      if (life.isOpen()) {
        Workspace work = enter(step);
        // An interrupt would close the socket of a virtual thread.
        Threads.withInterruptPutOff(() -> decide(work, step));
      } else if (life.known() == PREPARED && step == COMMITTING) {
        Threads.withInterruptPutOff(() -> finishPrepared(Outcome.COMMIT));
      } else if (life.known() == COMMITTED && step == PREPARING && !changedNothing) {
        throw endings.illegal(COMMITTED);
      }
      return switch (life.known()) {
        case PREPARED -> Vote.PREPARED;
        case COMMITTED -> Vote.READ_ONLY;
        case UNKNOWN -> throw endings.unknown(null);
        default -> throw life.firstReason();
      };
    } finally {
      life.endTurn();
    }
  }

  void rollback() throws IOException {
    life.evict(endings.rolledBack("its caller asked for that", null), true);
    life.takeTurn();
    try {
      if (life.known() == PREPARED) {
        Threads.withInterruptPutOff(() -> finishPrepared(Outcome.ROLLBACK));
      }
      if (life.known() == UNKNOWN) {
        throw endings.unknown(null);
      } else if (life.known() == COMMITTED && !changedNothing) {
        throw endings.illegal(COMMITTED);
      }
    } finally {
      life.endTurn();
    }
  }

  /** Takes note that somebody else has decided this prepared transaction. */
  void decidedElsewhere(Outcome outcome) {
    life.takeTurn();
    try {
      if (life.known() == PREPARED) {
        life.decided(outcome, false);
      }
    } finally {
      life.endTurn();
    }
  }

  private void runBeforeCommit() throws RolledBackException {
    try {
      life.callbacks.runBefore(life.handle);
    } catch (IOException | RuntimeException | Error e) {
      RolledBackException first =
          life.evictFor(endings.rolledBack("work before its commit failed: " + e, e));
      if (e instanceof Error error) {
        throw error;
      }
      throw first;
    }
  }

  /** Takes the last locks and the new status. From then on, no other thread can roll it back. */
  private Workspace enter(TransactionStatus step) throws IOException {
    Workspace work = validated();
    if (!life.advance(ACTIVE, step)) {
      throw life.fail(endings.rolledBack("it was marked rollback-only", null));
    }
    RolledBackException reason = life.reasonToEnd();
    if (reason != null) {
      throw life.fail(reason);
    }
    return work;
  }

  private Workspace validated() throws IOException {
    try {
      return life.call(
          work -> {
            if (life.known() == ACTIVE) {
              work.versions.validate();
            }
            return work;
          });
    } catch (LockTimeoutException | InterruptedIOException e) {
      throw life.fail(endings.rolledBack("it could not check its versions: " + e.getMessage(), e));
    }
  }

  /**
   * Of the three ways, each throws an {@link SQLException} if nothing has happened, and a {@link
   * RecoveryNeededException} if the server's answer never came.
   */
  private void decide(Workspace work, TransactionStatus step) throws IOException {
    try {
      if (!work.hasChanges()) {
        leave(work);
      } else if (step == COMMITTING) {
        commit(work);
      } else {
        prepare(work);
      }
    } catch (SQLException e) {
      throw life.fail(life.explain(e));
    } catch (RecoveryNeededException e) {
      life.end(UNKNOWN);
      throw e;
    } catch (RuntimeException | Error e) {
      work.session.abandon(e);
      life.end(UNKNOWN);
      throw e;
    }
  }

  private void leave(Workspace work) throws SQLException {
    work.session.leave();
    changedNothing = true;
    life.end(COMMITTED);
  }

  private void commit(Workspace work) throws SQLException, RecoveryNeededException {
    work.write();
    try {
      work.session.commit(); // The commit point.
    } catch (SQLException e) {
      work.session.abandon(e);
      throw endings.unknown(e);
    }
    life.end(COMMITTED);
  }

  private void prepare(Workspace work) throws SQLException, RecoveryNeededException {
    work.write();
    Branch branch = work.session.draftBranch();
    try {
      branch = work.session.prepare(branch);
    } catch (SQLException e) {
      if (SqlErrors.is(e, SqlErrors.WRONG_STATE) || SqlErrors.is(e, SqlErrors.OUT_OF_MEMORY)) {
        throw new SQLException(
            "the server has no room for a prepared transaction. Run ALTER SYSTEM SET"
                + " max_prepared_transactions = 100 (or more), and restart the server. "
                + e.getMessage(),
            e.getSQLState(),
            e);
      }
      work.session.abandon(e);
      throw endings.unknown(e);
    }
    life.prepared(branch);
  }

  /** If this fails the handle stays prepared, as asking again is safe and finds the outcome. */
  private void finishPrepared(Outcome wanted) throws IOException {
    life.advance(PREPARED, wanted == Outcome.COMMIT ? COMMITTING : ROLLING_BACK);
    try {
      node.admitDecision(life);
      Outcome actual = node.branches().finish(requireNonNull(life.branch()), endings.id(), wanted);
      life.decided(actual, actual == wanted);
    } finally {
      life.stayPreparedUnlessDecided();
    }
  }
}
