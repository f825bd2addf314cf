package io.txfiles.spring;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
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

  /**
   * Tries without waiting for the locks that a call is about to take, so that it need not sit out
   * the lock timeout. It tries only where the call is sure to need a lock that strong.
   */
  static void tryLocks(Store store, Transaction tx, String call, Object[] args) throws IOException {
    if (idsIn(store).isEmpty()) {
      return;
    }
    switch (call) {
      case "write",
          "writeString",
          "append",
          "createFile",
          "newOutputStream",
          "setPermissions",
          "delete",
          "deleteIfExists",
          "deleteRecursively",
          "move" ->
          tryLock(store, tx, args[0], LockMode.PESSIMISTIC_WRITE);
      case "readAllBytes", "readString", "newInputStream", "list", "copy" -> {
        if (tx.options().isolation() == Isolation.SERIALIZABLE) {
          tryLock(store, tx, args[0], LockMode.PESSIMISTIC_READ);
        }
      }
      case "lock" -> {
        if (args[1] instanceof LockMode mode && mode.compareTo(LockMode.PESSIMISTIC_READ) >= 0) {
          tryLock(store, tx, args[0], mode);
        }
      }
      default -> {}
    }
    if (call.equals("copy") || call.equals("move")) {
      tryLock(store, tx, args[1], LockMode.PESSIMISTIC_WRITE);
    }
  }

  private static void tryLock(Store store, Transaction tx, Object argument, LockMode mode)
      throws IOException {
    if (!(argument instanceof String name)
        || (tx.options().isReadOnly() && mode != LockMode.PESSIMISTIC_READ)) {
      return;
    }
    LockMode held = tx.lockMode(name);
    boolean optimistic = held == LockMode.OPTIMISTIC || held == LockMode.OPTIMISTIC_FORCE_INCREMENT;
    try {
      if (!optimistic) {
        tx.lock(name, mode, Duration.ZERO);
      }
    } catch (LockTimeoutException e) {
      // Anybody else is worth waiting for, and the call will.
      checkNotBlocking(store, tx, e);
    } catch (InvalidPathException e) {
      // The root can be listed but not locked. The call itself judges the name.
    }
  }

  private static List<String> idsIn(Store store) {
    List<Entry> entries = ON_THREAD.get();
    return entries == null
        ? List.of()
        : entries.stream().filter(entry -> entry.store().equals(store)).map(Entry::id).toList();
  }
}
