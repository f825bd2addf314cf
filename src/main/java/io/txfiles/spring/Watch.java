package io.txfiles.spring;

import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.core.ManagedTransaction;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.OpenOption;
import java.util.Optional;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Stands between the application and a transaction that Spring manages. It keeps the application
 * from ending the transaction, and notes the signs that its writing may be unfinished.
 */
final class Watch extends ManagedTransaction {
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

  private final Store store;
  private volatile boolean writing;
  private volatile @Nullable Doubt latest;

  Watch(Store store, Transaction tx) {
    super(tx, "Spring; to undo it, throw or call setRollbackOnly");
    this.store = store;
    this.tx = tx;
  }

  @Nullable Doubt doubt() {
    return latest;
  }

  /** Drops the doubts that came after this one, as the method that raised them was undone. */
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
      result = work.call(this);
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

  @Override
  public OutputStream newOutputStream(String name, OpenOption... options) throws IOException {
    OutputStream stream = super.newOutputStream(name, options);
    // A stream is closed the same way whether or not its source ran to the end.
    latest = new Doubt("it opened a stream to \"" + name + "\"", null);
    return stream;
  }

  @Override
  protected <T> T change(String name, IOSupplier<T> call) throws IOException {
    writing = true;
    return call(name, call);
  }

  @Override
  protected <T> T call(String name, IOSupplier<T> call) throws IOException {
    neverWaitFor(Suspended.idsIn(store));
    try {
      return call.get();
    } catch (IOException | RuntimeException | Error e) {
      failed("a call of " + name + " failed", e);
      if (e instanceof LockTimeoutException timeout) {
        Suspended.checkNotBlocking(store, tx, timeout);
      }
      throw e;
    }
  }

  private void failed(String sign, Throwable cause) {
    if (writing) {
      latest = new Doubt(sign, cause);
    }
  }
}
