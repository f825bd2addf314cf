package io.txfiles.xa;

import static java.util.Objects.requireNonNull;
import static javax.transaction.xa.XAException.XAER_INVAL;
import static javax.transaction.xa.XAException.XAER_PROTO;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.Vote;
import java.time.Duration;
import java.util.concurrent.locks.ReentrantLock;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * Lets an XA coordinator commit a store's transactions.
 *
 * <pre>{@code
 * var files = new StoreXAResource(store);
 * manager.getTransaction().enlistResource(files);
 * files.transaction().writeString("orders/17.json", json);
 * }</pre>
 *
 * <p>Like a connection, a resource works on one branch at a time, so make one for each transaction.
 * It is cheap and needs no closing. Branches belong to the store and to no thread: any of its
 * resources can join, complete and recover them.
 */
public final class StoreXAResource implements XAResource {
  private final Store store;
  private final TransactionOptions options;
  private final BranchTable branches;
  private final ReentrantLock starting = new ReentrantLock();

  /** The branch last started here, which knows whether we are still associated with it. */
  private volatile @Nullable XaBranch latest;

  private volatile int timeoutSeconds;

  /** Creates a resource whose branches are serializable. */
  public StoreXAResource(Store store) {
    this(store, TransactionOptions.defaults());
  }

  /**
   * Creates a resource whose branches begin with these options. A timeout that the coordinator sets
   * replaces theirs.
   *
   * @throws IllegalArgumentException if the options have an id, since the Xid gives that
   */
  public StoreXAResource(Store store, TransactionOptions options) {
    if (options.id().isPresent()) {
      throw new IllegalArgumentException(
          "a branch takes its id from its Xid, so it cannot be " + options.id().get());
    }
    this.store = requireNonNull(store, "store");
    this.options = options;
    this.branches = BranchTable.of(store);
  }

  /**
   * Returns the transaction of the branch that this resource is now associated with. Only the
   * coordinator ends it: its {@code prepare}, {@code commit} and {@code rollback} throw {@link
   * IllegalStateException}, and its {@code close} does nothing.
   *
   * @throws IllegalStateException if there is no association, or it is suspended
   */
  public Transaction transaction() {
    XaBranch branch = associated();
    if (branch == null) {
      throw new IllegalStateException(
          this + " is associated with no branch: it was not enlisted, or its work has ended");
    }
    return branch.handle;
  }

  @Override
  public void start(Xid xid, int flags) throws XAException {
    BranchId id = BranchId.of(xid);
    if (flags != TMNOFLAGS && flags != TMJOIN && flags != TMRESUME) {
      throw badFlags("start", flags);
    }
    starting.lock();
    try {
      XaBranch busy = associated();
      if (busy != null && !busy.id().equals(id)) {
        throw XaErrors.of(XAER_PROTO, this + " is still associated with branch " + busy.id());
      }
      XaBranch branch = flags == TMNOFLAGS ? branches.begin(id, timed()) : branches.toWorkOn(id);
      if (flags != TMNOFLAGS) {
        branch.checkCanCommit();
      }
      if (flags == TMRESUME) {
        branch.associations.resume(this);
      } else {
        branch.associations.join(this);
      }
      latest = branch;
    } finally {
      starting.unlock();
    }
  }

  @Override
  public void end(Xid xid, int flags) throws XAException {
    BranchId id = BranchId.of(xid);
    if (flags != TMSUCCESS && flags != TMFAIL && flags != TMSUSPEND) {
      throw badFlags("end", flags);
    }
    XaBranch branch = branches.toWorkOn(id);
    if (flags == TMSUSPEND) {
      branch.associations.suspend(this);
    } else {
      branch.associations.end(this, flags == TMFAIL ? branch::fail : () -> {});
    }
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    return branches.toWorkOn(BranchId.of(xid)).prepare() == Vote.PREPARED ? XA_OK : XA_RDONLY;
  }

  @Override
  public void commit(Xid xid, boolean onePhase) throws XAException {
    XaBranch branch = branches.toDecide(BranchId.of(xid));
    if (onePhase) {
      branch.commitInOnePhase();
    } else {
      branch.commit();
    }
  }

  /** Rolls back, even while the branch is associated, and ends any wait of its for a lock. */
  @Override
  public void rollback(Xid xid) throws XAException {
    branches.toDecide(BranchId.of(xid)).rollback();
  }

  /**
   * Returns every branch that is prepared or has a heuristic outcome if {@code TMSTARTRSCAN} is
   * set, and otherwise none.
   */
  @Override
  public Xid[] recover(int flags) throws XAException {
    if ((flags & ~(TMSTARTRSCAN | TMENDRSCAN)) != 0) {
      throw badFlags("recover", flags);
    }
    return (flags & TMSTARTRSCAN) == 0 ? new Xid[0] : branches.scan().toArray(Xid[]::new);
  }

  @Override
  public void forget(Xid xid) throws XAException {
    branches.forget(BranchId.of(xid));
  }

  /** Returns whether {@code other} is a resource of the same {@link Store} object. */
  @Override
  public boolean isSameRM(@Nullable XAResource other) {
    return other instanceof StoreXAResource resource && resource.branches == branches;
  }

  /** Returns the seconds last set, or 0 if the options or the store set the timeout. */
  @Override
  public int getTransactionTimeout() {
    return timeoutSeconds;
  }

  /** Sets how long the branches that begin here from now on may take to reach their vote. */
  @Override
  public boolean setTransactionTimeout(int seconds) throws XAException {
    if (seconds < 0) {
      throw XaErrors.of(XAER_INVAL, this + ": a timeout must not be negative: " + seconds);
    }
    timeoutSeconds = seconds;
    return true;
  }

  @Override
  public String toString() {
    return "XA resource of store " + store.name();
  }

  private @Nullable XaBranch associated() {
    XaBranch branch = latest;
    return branch != null && branch.associations.isLive(this) ? branch : null;
  }

  private TransactionOptions timed() {
    int seconds = timeoutSeconds;
    return seconds == 0 ? options : options.withTimeout(Duration.ofSeconds(seconds));
  }

  private XAException badFlags(String call, int flags) {
    return XaErrors.of(
        XAER_INVAL, this + ": " + call + " does not take flags 0x" + Integer.toHexString(flags));
  }
}
