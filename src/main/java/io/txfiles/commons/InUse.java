package io.txfiles.commons;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What the managers of one engine have in hand: transactions, the names they use, and streams. */
final class InUse {
  @GuardedBy("this")
  private final Map<Transaction, Set<String>> names = new HashMap<>();

  /** Folders that could not be locked, to be looked at again when a transaction has ended. */
  @GuardedBy("this")
  private final Set<String> deferred = new HashSet<>();

  @GuardedBy("this")
  private long streams;

  /** Keeps a transaction until it ends or is removed. */
  Transaction add(Transaction tx) {
    synchronized (this) {
      names.putIfAbsent(tx, new HashSet<>());
    }
    tx.afterCompletion(status -> remove(tx));
    return tx;
  }

  synchronized void remove(Transaction tx) {
    names.remove(tx);
  }

  synchronized void removeAll() {
    names.clear();
  }

  synchronized boolean has(Transaction tx) {
    return names.containsKey(tx);
  }

  synchronized List<Transaction> transactions() {
    return List.copyOf(names.keySet());
  }

  synchronized void countStreams(int change) {
    streams += change;
  }

  synchronized List<String> takeDeferred() {
    List<String> taken = List.copyOf(deferred);
    deferred.clear();
    return taken;
  }

  synchronized boolean isIdle() {
    return names.isEmpty() && streams == 0;
  }

  /** Notes a name and its folders, before the transaction locks them. */
  synchronized void touch(Transaction tx, String name) {
    Set<String> used = names.get(tx);
    String next = name;
    while (used != null && !next.isEmpty() && used.add(next)) {
      next = Names.parent(next);
    }
  }

  /**
   * Locks a folder that nobody uses, without waiting. Merely asking for the lock would roll back an
   * overdue transaction that works in the folder.
   */
  synchronized boolean lockIfUnused(Transaction tx, String folder) throws IOException {
    // An evicted transaction has lost its locks a while before its callback removes it.
    names.keySet().removeIf(user -> user.status() == TransactionStatus.ROLLED_BACK);
    if (names.values().stream().anyMatch(used -> used.contains(folder))) {
      deferred.add(folder);
      return false;
    }
    try {
      tx.lock(folder, LockMode.PESSIMISTIC_WRITE, Duration.ZERO);
      return true;
    } catch (LockTimeoutException e) {
      return false;
    }
  }
}
