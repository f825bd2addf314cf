package io.txfiles.xa;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.MARKED_ROLLBACK;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.TransactionStatus.UNKNOWN;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XA_HEURHAZ;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.Outcome;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.core.ManagedTransaction;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import javax.transaction.xa.XAException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One branch's way to its outcome. The calls that complete it run one at a time. */
final class XaBranch {
  private static final Logger log = LoggerFactory.getLogger(XaBranch.class);

  enum Phase {
    WORKING,
    /** It has voted, or the store failed during the vote. The store knows the rest. */
    PREPARED,
    /** The store failed during a one-phase commit, and nobody can say whether that took effect. */
    HAZARD,
    FINISHED
  }

  final Associations associations;
  final Transaction handle;

  private final BranchTable branches;
  private final BranchId id;
  private final ReentrantLock lock = new ReentrantLock();

  // Written under the lock.
  private volatile Transaction tx;
  private volatile Phase phase;

  /** What a call of unknown outcome did, if the store turns out to have no such transaction. */
  @GuardedBy("lock")
  private @Nullable Outcome outcomeIfGone;

  XaBranch(BranchTable branches, BranchId id, Transaction tx, Phase phase) {
    this.branches = branches;
    this.id = id;
    this.tx = tx;
    this.phase = phase;
    this.handle =
        new ManagedTransaction(tx, "its XA coordinator; to undo it, call setRollbackOnly");
    this.associations = new Associations(branches.describe(id));
    if (phase != Phase.WORKING) {
      associations.abort();
    }
  }

  BranchId id() {
    return id;
  }

  Phase phase() {
    return phase;
  }

  void checkCanCommit() throws XAException {
    if (phase == Phase.WORKING && tx.rollbackReason().isPresent()) {
      throw XaErrors.of(XA_RBROLLBACK, branches.describe(id) + " can only roll back");
    }
  }

  void fail() {
    tx.setRollbackOnly();
  }

  Vote prepare() throws XAException {
    lock.lock();
    try {
      endWork();
      Vote vote = tx.prepare();
      enter(vote == Vote.PREPARED ? Phase.PREPARED : Phase.FINISHED);
      return vote;
    } catch (IOException e) {
      outcomeIfGone = Outcome.ROLLBACK;
      throw failed(e, Phase.PREPARED);
    } finally {
      lock.unlock();
    }
  }

  void commitInOnePhase() throws XAException {
    lock.lock();
    try {
      checkOutcomeIsOpen();
      endWork();
      Waits.tolerate(tx::commit, log::warn);
      enter(Phase.FINISHED);
    } catch (IOException e) {
      throw failed(e, Phase.HAZARD);
    } finally {
      lock.unlock();
    }
  }

  void commit() throws XAException {
    lock.lock();
    try {
      checkOutcomeIsOpen();
      if (phase == Phase.WORKING) {
        throw XaErrors.of(XAER_PROTO, branches.describe(id) + " is not prepared");
      }
      decide(Outcome.COMMIT);
    } finally {
      lock.unlock();
    }
  }

  void rollback() throws XAException {
    interrupt();
    lock.lock();
    try {
      if (phase == Phase.FINISHED && tx.status() == ROLLED_BACK) {
        return;
      }
      checkOutcomeIsOpen();
      associations.abort();
      if (phase == Phase.PREPARED) {
        decide(Outcome.ROLLBACK);
      } else {
        tx.rollback();
        enter(Phase.FINISHED);
      }
    } catch (IOException e) {
      throw XaErrors.unavailable(e);
    } finally {
      lock.unlock();
    }
  }

  /** Ends a prepare or commit that waits for a file's lock, and so holds ours. */
  private void interrupt() throws XAException {
    TransactionStatus status = tx.status();
    try {
      if (status == ACTIVE || status == MARKED_ROLLBACK) {
        // Unlike a rollback, this leaves alone a transaction that has just got further.
        tx.close();
      }
    } catch (IOException e) {
      throw XaErrors.unavailable(e);
    }
  }

  @GuardedBy("lock")
  private void decide(Outcome wanted) throws XAException {
    Outcome actual = tx.status() == UNKNOWN && !findAgain() ? outcomeOfVanished() : tell(wanted);
    enter(Phase.FINISHED);
    if (actual != wanted || wasResolved()) {
      throw XaErrors.heuristic(branches.describe(id), actual);
    }
  }

  /** A handle of unknown outcome stays so. After recovery the store has a new one, or none. */
  private boolean findAgain() throws XAException {
    Optional<Transaction> found = branches.preparedInStore(id);
    found.ifPresent(again -> tx = again);
    return found.isPresent();
  }

  @GuardedBy("lock")
  private Outcome outcomeOfVanished() throws XAException {
    branches.checkNotRunning(id, XAException.XAER_RMFAIL);
    Outcome outcome = branches.resolution(id).orElse(outcomeIfGone);
    if (outcome == null) {
      enter(Phase.FINISHED);
      throw branches.unknown(id);
    }
    return outcome;
  }

  /** Returns the outcome, which is another if somebody else came first. */
  @GuardedBy("lock")
  private Outcome tell(Outcome wanted) throws XAException {
    try {
      if (wanted == Outcome.COMMIT) {
        Waits.tolerate(tx::commit, log::warn);
      } else {
        tx.rollback();
      }
      return wanted;
    } catch (IOException | IllegalStateException e) {
      TransactionStatus status = tx.status();
      if (status == COMMITTED || status == ROLLED_BACK) {
        return status == COMMITTED ? Outcome.COMMIT : Outcome.ROLLBACK;
      }
      outcomeIfGone = wanted;
      throw XaErrors.unavailable(e);
    }
  }

  private boolean wasResolved() {
    try {
      return branches.resolution(id).isPresent();
    } catch (XAException e) {
      // A stop waits for this outcome and no longer. A later scan lists any operator's record.
      log.debug("{} ended as told, and the store then went away", branches.describe(id), e);
      return false;
    }
  }

  private void endWork() throws XAException {
    if (phase == Phase.FINISHED) {
      throw branches.stranger(id);
    }
    if (phase != Phase.WORKING) {
      throw XaErrors.of(XAER_PROTO, branches.describe(id) + " is past its first phase");
    }
    associations.close();
  }

  private void checkOutcomeIsOpen() throws XAException {
    if (phase == Phase.FINISHED) {
      throw branches.undecidable(id);
    }
    if (phase == Phase.HAZARD) {
      branches.checkServing();
      throw XaErrors.of(
          XA_HEURHAZ,
          branches.describe(id) + " is whole or absent: the store failed in its commit");
    }
  }

  private XAException failed(IOException cause, Phase ifUnknown) {
    boolean rolledBack = tx.status() == ROLLED_BACK;
    enter(rolledBack ? Phase.FINISHED : ifUnknown);
    return rolledBack ? XaErrors.rolledBack(cause) : XaErrors.unavailable(cause);
  }

  private void enter(Phase next) {
    phase = next;
    if (next == Phase.FINISHED) {
      branches.remove(this);
    }
  }
}
