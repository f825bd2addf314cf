package io.txfiles.spring;

import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Stands between the application and a transaction that Spring manages. It keeps the application
 * from ending the transaction, and notes the signs that its writing may be unfinished.
 */
final class Watch {
  /** Any other call counts as a write, so that a method added later errs on the safe side. */
  private static final Set<String> READS =
      Set.of(
          "exists",
          "attributes",
          "list",
          "newInputStream",
          "readAllBytes",
          "readString",
          "readSymbolicLink",
          "lockMode",
          "requireVersion",
          "lock",
          "savepoint",
          "rollbackTo",
          "releaseSavepoint",
          "beforeCommit",
          "afterCommit",
          "afterCompletion",
          "setTimeout",
          "id",
          "options",
          "status",
          "hashCode",
          "toString");

  /** A reason not to commit if the method throws. Each is told from the others by identity. */
  static final class Doubt {
    private final String sign;
    private final @Nullable Throwable cause;

    private Doubt(String sign, @Nullable Throwable cause) {
      this.sign = sign;
      this.cause = cause;
    }
  }

  final Transaction tx;
  final Transaction handle;

  private final Store store;
  private volatile boolean writing;
  private volatile @Nullable Doubt latest;

  Watch(Store store, Transaction tx) {
    this.store = store;
    this.tx = tx;
    Class<?>[] types = {Transaction.class};
    this.handle =
        (Transaction)
            Proxy.newProxyInstance(Transaction.class.getClassLoader(), types, this::intercept);
  }

  @Nullable Doubt doubt() {
    return latest;
  }

  /** Drops the doubts that came after this one, as the work that raised them was undone. */
  void rewind(@Nullable Doubt doubt) {
    latest = doubt;
  }

  /** Returns why the commit under way must not happen, judging by the doubts after {@code old}. */
  Optional<RolledBackException> objection(@Nullable Doubt old) {
    Doubt doubt = latest;
    if (doubt == null
        || doubt == old
        || !Unwinding.isCommitAfterThrow()
        || Unwinding.isCommitByRequest()) {
      return Optional.empty();
    }
    String message =
        tx
            + " may hold half a write, and did not commit: a transactional method threw after "
            + doubt.sign
            + ". Declare rollbackFor = Exception.class to get the method's own exception. To commit"
            + " in spite of it, add noRollbackFor to that, or write inside CurrentTransaction.run.";
    return Optional.of(new RolledBackException(message, doubt.cause));
  }

  /** Does all of the work or none, so that work which returns leaves no doubt. */
  <T extends @Nullable Object, E extends Exception> T atomically(Store.Query<T, E> work)
      throws IOException, E {
    Doubt before = latest;
    Transaction.Savepoint start = tx.savepoint();
    T result;
    try {
      result = work.call(handle);
    } catch (Exception | Error e) {
      failed("a part of its work was undone", e);
      undo(start, e);
      throw e;
    }
    tx.releaseSavepoint(start);
    latest = before;
    return result;
  }

  private void undo(Transaction.Savepoint start, Throwable why) {
    try {
      if (tx.status() != TransactionStatus.ROLLED_BACK) {
        tx.rollbackTo(start);
        tx.releaseSavepoint(start);
      }
    } catch (IOException | RuntimeException e) {
      why.addSuppressed(e);
      tx.setRollbackOnly();
    }
  }

  private @Nullable Object intercept(Object proxy, Method method, Object[] args) throws Throwable {
    return switch (method.getName()) {
      case "prepare", "commit", "rollback" ->
          throw new IllegalStateException(
              tx + " is ended by Spring; to undo it, throw or call setRollbackOnly");
      case "close" -> null;
      case "equals" -> proxy == args[0];
      default -> forward(method, args);
    };
  }

  private @Nullable Object forward(Method method, Object[] args) throws Throwable {
    String call = method.getName();
    if (!READS.contains(call)) {
      writing = true;
    }
    try {
      Suspended.tryLocks(store, tx, call, args);
      Object result = method.invoke(tx, args);
      if (call.equals("newOutputStream")) {
        // A stream is closed the same way whether or not its source ran to the end.
        latest = new Doubt("it opened a stream to \"" + args[0] + "\"", null);
      }
      return result;
    } catch (InvocationTargetException | IOException | RuntimeException e) {
      Throwable failure =
          e instanceof InvocationTargetException && e.getCause() != null ? e.getCause() : e;
      failed("a call of " + call + " failed", failure);
      if (failure instanceof LockTimeoutException timeout) {
        Suspended.checkNotBlocking(store, tx, timeout);
      }
      throw failure;
    }
  }

  private void failed(String sign, Throwable cause) {
    if (writing) {
      latest = new Doubt(sign, cause);
    }
  }
}
