package io.txfiles.spring;

import io.txfiles.LockTimeoutException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.springframework.transaction.IllegalTransactionStateException;

/**
 * The transactions that Spring has suspended on this thread. None of them can end before the
 * current one does, so waiting for their locks is a deadlock that the store cannot see.
 */
final class Suspended {
  private record Entry(Store store, String id) {}

  private static final ThreadLocal<List<Entry>> ON_THREAD = new ThreadLocal<>();

  private Suspended() {}

  static void add(Store store, Transaction tx) {
    if (ON_THREAD.get() == null) {
      ON_THREAD.set(new ArrayList<>());
    }
    ON_THREAD.get().add(new Entry(store, tx.id()));
  }

  static void remove(Store store, Transaction tx) {
    List<Entry> entries = ON_THREAD.get();
    if (entries != null && entries.remove(new Entry(store, tx.id())) && entries.isEmpty()) {
      ON_THREAD.remove();
    }
  }

  /** Throws if a suspended transaction is among those in the way. */
  static void checkNotBlocking(Store store, Transaction tx, LockTimeoutException timeout) {
    for (String id : idsIn(store)) {
      if (timeout.holders().contains(id)) {
        throw new IllegalTransactionStateException(
            tx
                + " needs a lock of its own outer transaction "
                + id
                + ", which is suspended until it ends (REQUIRES_NEW or NOT_SUPPORTED)."
                + " Use REQUIRED or NESTED, or other files. "
                + timeout.getMessage(),
            timeout);
      }
    }
  }

  static Set<String> idsIn(Store store) {
    List<Entry> entries = ON_THREAD.get();
    return entries == null
        ? Set.of()
        : entries.stream()
            .filter(entry -> entry.store().equals(store))
            .map(Entry::id)
            .collect(Collectors.toSet());
  }
}
