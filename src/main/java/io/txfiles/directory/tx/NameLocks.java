package io.txfiles.directory.tx;

import io.txfiles.DeadlockException;
import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.TransactionStatus;
import io.txfiles.internal.Deadline;
import io.txfiles.lock.LockException;
import io.txfiles.lock.LockManager;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;

/** Takes one transaction's locks, by key, and words the failures. */
record NameLocks(Transactions transactions, Lifecycle owner) {

  /** Locks a key, and its ancestors against being moved or deleted. */
  void lockPath(String key, Mode mode) throws IOException {
    lockPath(key, mode, transactions.lockTimeout());
  }

  void lockPath(String key, Mode mode, Duration timeout) throws IOException {
    Duration left = timeout;
    int end = key.indexOf('/');
    if (end >= 0) {
      var deadline = Deadline.after(timeout);
      for (; end >= 0; end = key.indexOf('/', end + 1)) {
        lock(key.substring(0, end), Mode.USE, left, timeout);
        left = Duration.ofNanos(deadline.remainingNanos());
      }
    }
    lock(key, mode, left, timeout);
  }

  /** Locks a key whose ancestors are locked. */
  void lock(String key, Mode mode) throws IOException {
    lock(key, mode, transactions.lockTimeout(), transactions.lockTimeout());
  }

  private void lock(String key, Mode mode, Duration left, Duration timeout) throws IOException {
    LockManager<Lifecycle, String> manager = transactions.locks();
    Mode wanted = mode;
    if (mode == Mode.CHANGE || mode == Mode.SCAN) {
      Mode other = mode == Mode.CHANGE ? Mode.SCAN : Mode.CHANGE;
      wanted = manager.level(owner, key) == other.level ? Mode.SCAN_AND_CHANGE : mode;
    } else if (mode == Mode.USE && key.isEmpty()) {
      return;
    }
    try {
      owner.checkAlive();
      manager.lock(owner, key, wanted.request, left);
    } catch (LockException e) {
      throw translate(e, key, timeout);
    }
  }

  private IOException translate(LockException e, String key, Duration timeout) {
    String what = "store " + transactions.store() + ": " + owner;
    String name = "\"" + (key.isEmpty() ? "/" : key) + "\"";
    return switch (e.reason()) {
      case TIMEOUT -> {
        List<Lifecycle> blockers = e.blockers().stream().map(Lifecycle.class::cast).toList();
        yield new LockTimeoutException(
            what
                + " could not lock "
                + name
                + " within "
                + timeout.toMillis()
                + " ms; in its way: "
                + blockers.stream().map(this::describe).collect(Collectors.joining(", ")),
            blockers.stream().map(Lifecycle::id).toList());
      }
      case DEADLOCK -> {
        transactions.countDeadlock();
        yield new DeadlockException(
            what + " was rolled back to end a deadlock over " + name + ": " + e.getMessage(), e);
      }
      case OWNER_TIMEOUT -> owner.timeoutException();
      case INTERRUPTED -> new InterruptedIOException(what + " was interrupted waiting for " + name);
      case INVALIDATED ->
          new RolledBackException(what + " was rolled back, as the store is stopping", e);
      case CANCELLED ->
          new RolledBackException(what + " was rolled back while it waited for " + name, e);
    };
  }

  private String describe(Lifecycle blocker) {
    return blocker.status() == TransactionStatus.PREPARED
        ? blocker
            + " (prepared: commit or roll it back through Store.prepared(), or run `txfiles resolve STORE ID commit|rollback`)"
        : blocker.toString();
  }
}
