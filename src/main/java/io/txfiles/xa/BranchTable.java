package io.txfiles.xa;

import static javax.transaction.xa.XAException.XAER_DUPID;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XAER_RMERR;
import static javax.transaction.xa.XAException.XAER_RMFAIL;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.DuplicateTransactionException;
import io.txfiles.Outcome;
import io.txfiles.RecoveryNeededException;
import io.txfiles.Store;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.xa.XaBranch.Phase;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import javax.transaction.xa.XAException;
import org.apache.commons.io.function.IOSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The branches of one store, shared by all its resources. The table has only those that this
 * process is busy with. For any other Xid the store is asked, since an earlier run, another node or
 * an operator may know it.
 */
final class BranchTable {
  private static final Logger log = LoggerFactory.getLogger(BranchTable.class);

  /**
   * Weak at both ends, as a table leads back to its store. A table is kept by its resources, and by
   * the store through the callback of each running branch.
   */
  @GuardedBy("BranchTable.class")
  private static final Map<Store, WeakReference<BranchTable>> byStore = new WeakHashMap<>();

  private final Store store;
  private final Map<BranchId, XaBranch> table = new ConcurrentHashMap<>();

  private BranchTable(Store store) {
    this.store = store;
  }

  static synchronized BranchTable of(Store store) {
    WeakReference<BranchTable> known = byStore.get(store);
    BranchTable branches = known == null ? null : known.get();
    if (branches == null) {
      branches = new BranchTable(store);
      byStore.put(store, new WeakReference<>(branches));
    }
    return branches;
  }

  XaBranch begin(BranchId id, TransactionOptions options) throws XAException {
    if (table.containsKey(id) || resolution(id).isPresent()) {
      throw XaErrors.of(XAER_DUPID, describe(id) + " exists already");
    }
    Transaction tx;
    try {
      tx = store.begin(options.withId(id.toString()));
    } catch (DuplicateTransactionException e) {
      throw XaErrors.of(XAER_DUPID, e);
    } catch (RecoveryNeededException | StoreStoppedException e) {
      throw XaErrors.unavailable(e);
    } catch (IOException e) {
      throw XaErrors.of(XAER_RMERR, e);
    }
    // Through this callback the store keeps the table, even if no resource does.
    tx.afterCompletion(status -> log.debug("{} has ended: {}", describe(id), status));
    var branch = new XaBranch(this, id, tx, Phase.WORKING);
    table.put(id, branch);
    return branch;
  }

  /** Returns a branch to join, end or prepare. */
  XaBranch toWorkOn(BranchId id) throws XAException {
    XaBranch branch = table.get(id);
    if (branch == null) {
      throw stranger(id);
    }
    return branch;
  }

  /** Returns a branch to commit or roll back. */
  XaBranch toDecide(BranchId id) throws XAException {
    XaBranch branch = table.get(id);
    if (branch != null) {
      return branch;
    }
    Optional<Transaction> prepared = preparedInStore(id);
    if (prepared.isEmpty()) {
      throw undecidable(id);
    }
    return table.computeIfAbsent(id, key -> new XaBranch(this, id, prepared.get(), Phase.PREPARED));
  }

  /** Returns the branches that are prepared or have a heuristic outcome. */
  Set<BranchId> scan() throws XAException {
    List<XaBranch> voted = inPhase(Phase.PREPARED);
    Set<BranchId> found = new LinkedHashSet<>();
    // In this order, as a branch can move from the first list to the second.
    ask(store::prepared).forEach(tx -> BranchId.parse(tx.id()).ifPresent(found::add));
    ask(store::resolved).keySet().forEach(id -> BranchId.parse(id).ifPresent(found::add));
    // What another node or a recovery has finished may never be mentioned to us again.
    voted.stream().filter(branch -> !found.contains(branch.id())).forEach(this::remove);
    inPhase(Phase.HAZARD).forEach(branch -> found.add(branch.id()));
    return found;
  }

  void forget(BranchId id) throws XAException {
    boolean resolved = ask(() -> store.forget(id.toString()));
    XaBranch branch = table.get(id);
    if (branch == null) {
      if (!resolved) {
        throw stranger(id);
      }
    } else if (resolved || branch.phase() == Phase.HAZARD) {
      remove(branch);
    } else {
      throw XaErrors.of(XAER_PROTO, describe(id) + " has no heuristic outcome to forget");
    }
  }

  void remove(XaBranch branch) {
    table.remove(branch.id(), branch);
  }

  /** Leaves out one that somebody else is deciding, which is not ours to decide too. */
  Optional<Transaction> preparedInStore(BranchId id) throws XAException {
    String text = id.toString();
    return ask(store::prepared).stream()
        .filter(tx -> tx.id().equals(text) && tx.status() == TransactionStatus.PREPARED)
        .findAny();
  }

  Optional<Outcome> resolution(BranchId id) throws XAException {
    return Optional.ofNullable(ask(store::resolved).get(id.toString()));
  }

  void checkServing() throws XAException {
    ask(store::resolved);
  }

  /**
   * Throws if the store has a transaction with this id. One that runs on another node, or is being
   * decided right now, holds on to its id.
   */
  void checkNotRunning(BranchId id, int code) throws XAException {
    var options = TransactionOptions.defaults().withReadOnly(true).withId(id.toString());
    try {
      store.begin(options).close();
    } catch (DuplicateTransactionException e) {
      throw XaErrors.of(code, e);
    } catch (IOException e) {
      throw XaErrors.unavailable(e);
    }
  }

  /** Answers a call that needs a working branch, for an Xid that is not in the table. */
  XAException stranger(BranchId id) throws XAException {
    checkNotRunning(id, XAER_PROTO);
    return resolution(id).isPresent()
        ? XaErrors.of(XAER_PROTO, describe(id) + " was resolved by an operator")
        : unknown(id);
  }

  /** Answers a commit or a rollback of an Xid that is neither in the table nor prepared. */
  XAException undecidable(BranchId id) throws XAException {
    checkNotRunning(id, XAER_RMFAIL);
    return resolution(id)
        .map(outcome -> XaErrors.heuristic(describe(id), outcome))
        .orElseGet(() -> unknown(id));
  }

  XAException unknown(BranchId id) {
    return XaErrors.of(XAER_NOTA, describe(id) + " is unknown");
  }

  String describe(BranchId id) {
    return "store " + store.name() + ": branch " + id;
  }

  private List<XaBranch> inPhase(Phase phase) {
    return table.values().stream().filter(branch -> branch.phase() == phase).toList();
  }

  private static <T> T ask(IOSupplier<T> question) throws XAException {
    try {
      return question.get();
    } catch (IOException e) {
      throw XaErrors.unavailable(e);
    }
  }
}
