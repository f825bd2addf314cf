package io.txfiles.directory.tx;

import io.txfiles.DuplicateTransactionException;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.core.CoreTransaction;
import io.txfiles.core.Lifecycle;
import io.txfiles.core.SavedOptions;
import io.txfiles.core.Transactions;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Prepared;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.lock.LockManager;
import io.txfiles.lock.LockState;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiFunction;

/**
 * Begins a directory's transactions, and keeps their ids and locks. It outlasts the engine's runs,
 * so that a prepared transaction keeps its handle and its locks through a recovery.
 */
public final class DirectoryTransactions {
  /** Makes a report of one lock, from its name and its holders' and waiters' ids. */
  public interface LockDescriber<T> {
    T apply(String resource, List<String> holders, List<String> waiters);
  }

  private final Transactions transactions;
  private final Shared shared;
  private final Map<String, NameLocks> live = new ConcurrentHashMap<>();
  private final LockManager<NameLocks, String> manager = NameLocks.newManager();
  private final LongAdder deadlocks = new LongAdder();

  public DirectoryTransactions(Transactions transactions, Policy policy) {
    this.transactions = transactions;
    this.shared = new Shared(policy, live);
  }

  public Transaction begin(Engine engine, TransactionOptions options) throws IOException {
    return begin(
        engine,
        options,
        (locks, scratch) ->
            new DirectoryStorage(shared, locks, engine, scratch, engine.parts().backlog().view()));
  }

  public Transaction snapshot(Engine engine) throws IOException {
    return begin(
        engine,
        Transactions.SNAPSHOT,
        (locks, scratch) ->
            new SnapshotStorage(shared, locks, engine, scratch, engine.parts().snapshots().open()));
  }

  private Transaction begin(
      Engine engine,
      TransactionOptions options,
      BiFunction<NameLocks, Scratch, DirectoryStorage> open)
      throws IOException {
    while (true) {
      Scratch scratch = engine.parts().staging().newScratch();
      try {
        return transactions.begin(
            options.id().orElseGet(scratch::name),
            options,
            life -> {
              engine.health().check();
              return open.apply(register(life), scratch);
            });
      } catch (DuplicateTransactionException e) {
        // An id that we made up may be one that a caller chose.
        if (options.id().isPresent()) {
          throw e;
        }
      }
    }
  }

  /** Takes up the transactions that a recovery found prepared, under the handles they had. */
  public void resume(Engine engine) throws IOException {
    Map<String, CoreTransaction> handles = new HashMap<>();
    transactions.prepared().forEach(tx -> handles.put(tx.id(), tx));
    for (Prepared found : engine.takePrepared()) {
      CoreTransaction handle = handles.get(found.id());
      NameLocks locks = live.get(found.id());
      if (handle == null || locks == null || !handle.replaceHold(hold(locks, engine, found))) {
        transactions.restore(
            found.id(),
            SavedOptions.read(found.id(), OptionsMark.in(found.locks())),
            found.began(),
            life -> hold(relock(life, engine, found), engine, found));
      }
    }
  }

  /** Ends every active transaction and its waits, without blocking, for a stop. */
  public void abortAll() {
    // First, so that no waiter is granted a lock that a rollback frees.
    manager.invalidateAll();
    transactions.stopper().abortAll();
  }

  public <T> List<T> describeLocks(LockDescriber<T> describe) {
    return manager.snapshot().stream()
        .filter(lock -> !NameLocks.isIncidental(lock))
        .sorted(Comparator.comparing(LockState::resource))
        .map(lock -> describe.apply(lock.resource(), ids(lock.holders()), ids(lock.waiters())))
        .toList();
  }

  public long deadlocks() {
    return deadlocks.sum();
  }

  private NameLocks register(Lifecycle life) throws DuplicateTransactionException {
    var locks = new NameLocks(manager, deadlocks, life);
    if (live.putIfAbsent(life.id(), locks) != null) {
      throw Transactions.duplicate(life.store(), life.id());
    }
    return locks;
  }

  private NameLocks relock(Lifecycle life, Engine engine, Prepared found) throws IOException {
    var locks = new NameLocks(manager, deadlocks, life);
    try {
      for (var held : found.locks().entrySet()) {
        if (OptionsMark.is(held.getKey())) {
          continue;
        }
        String key = engine.parts().tree().key(held.getKey());
        locks.restore(key, Level.of(held.getValue()), shared.policy().patience());
      }
    } catch (IOException e) {
      locks.release();
      throw new StoreException(life.subject() + " is prepared, and cannot have its locks back", e);
    }
    live.put(life.id(), locks);
    return locks;
  }

  private PreparedHold hold(NameLocks locks, Engine engine, Prepared found) {
    // Its contents were in the scratch of a run that has ended.
    locks.overlay.withdraw();
    var hold = new PreparedHold(shared, locks, engine, found.scratch());
    hold.prepared = found;
    return hold;
  }

  private static List<String> ids(Map<NameLocks, ?> owners) {
    return owners.keySet().stream().map(owner -> owner.life.id()).toList();
  }
}
