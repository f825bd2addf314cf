package io.txfiles.commons;

import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_KILL;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_NORMAL;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_ROLLBACK;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_TXID_INVALID;

import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;
import org.apache.commons.io.IOUtils;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.file.ResourceManagerSystemException;
import org.jspecify.annotations.Nullable;

/** Starts and stops a manager, passes its calls to the present {@link Run}, and words failures. */
final class Switchboard {
  /** The store takes 1,000 characters, and {@link SharedEngine#begin} may add some. */
  private static final int MAX_ID_LENGTH = 950;

  /** A call that may fail in the store's terms or in the manager's. */
  interface Call<S, T> {
    T apply(S subject) throws IOException, ResourceManagerException;
  }

  /** A {@link Call} with no result. */
  interface Action<S> {
    void apply(S subject) throws IOException, ResourceManagerException;

    default Call<S, Boolean> asCall() {
      return subject -> {
        apply(subject);
        return true;
      };
    }
  }

  private final Maintenance maintenance;
  private final Errors errors;
  private final LongSupplier defaultTimeout;
  private final ReentrantLock lock = new ReentrantLock();

  /** Written under the lock. */
  private volatile @Nullable Run run;

  Switchboard(Maintenance maintenance, Errors errors, LongSupplier defaultTimeout) {
    this.maintenance = maintenance;
    this.errors = errors;
    this.defaultTimeout = defaultTimeout;
  }

  void start(boolean rollBackPrepared) throws ResourceManagerSystemException {
    lock.lock();
    try {
      Run before = run;
      Run next = before;
      if (next == null) {
        SharedEngine engine = Engines.ALL.join(Path.of(maintenance.storeDir()));
        next = new Run(engine, errors, maintenance.logger(), defaultTimeout);
      }
      try {
        maintenance.recover(next.engine);
        maintenance.reviewPrepared(next.engine, rollBackPrepared);
      } catch (IOException | RuntimeException e) {
        if (before == null) {
          IOUtils.closeQuietly(next::close, e::addSuppressed);
        }
        throw e;
      }
      next.setStopping(false);
      run = next;
    } catch (IOException | InvalidPathException e) {
      throw errors.system(null, e);
    } finally {
      lock.unlock();
    }
  }

  boolean stop(int mode, long timeoutMillis) throws ResourceManagerSystemException {
    if (mode != SHUTDOWN_MODE_NORMAL
        && mode != SHUTDOWN_MODE_ROLLBACK
        && mode != SHUTDOWN_MODE_KILL) {
      throw errors.system(null, "there is no shutdown mode " + mode);
    }
    Run last = run;
    if (last == null) {
      return true;
    }
    last.setStopping(true);
    // Outside the lock, so that a harder stop need not wait for this one.
    if (mode == SHUTDOWN_MODE_NORMAL && !last.awaitIdle(timeoutMillis)) {
      return false;
    }
    lock.lock();
    try {
      if (last.equals(run)) {
        run = null;
        last.close();
      }
      return true;
    } catch (IOException e) {
      throw errors.system(null, e);
    } finally {
      lock.unlock();
    }
  }

  Optional<Run> current() {
    return Optional.ofNullable(run);
  }

  Run started(@Nullable Object txId) throws ResourceManagerSystemException {
    return current().orElseThrow(() -> errors.system(txId, "the manager is not started"));
  }

  void recover(Run current) throws ResourceManagerSystemException {
    try {
      maintenance.recover(current.engine);
    } catch (IOException e) {
      throw errors.system(null, e);
    }
  }

  <T> T call(@Nullable Object txId, Call<Run, T> call) throws ResourceManagerException {
    try {
      return call.apply(started(txId));
    } catch (IOException | InvalidPathException | IllegalStateException e) {
      // The last is a call that has raced with the end of its transaction.
      throw errors.translate(txId, e);
    }
  }

  void run(@Nullable Object txId, Action<Run> action) throws ResourceManagerException {
    call(txId, action.asCall());
  }

  <T> T onResources(Object txId, Call<Resources, T> call) throws ResourceManagerException {
    return call(
        txId,
        current -> {
          CallerSession session = current.session(valid(txId));
          return call.apply(new Resources(session, session.active()));
        });
  }

  void change(Object txId, Action<Resources> action) throws ResourceManagerException {
    onResources(txId, action.asCall());
  }

  Object valid(@Nullable Object txId) throws ResourceManagerException {
    if (txId == null || txId.toString().isEmpty() || txId.toString().length() > MAX_ID_LENGTH) {
      throw errors.refusal(
          ERR_TXID_INVALID, txId, "a transaction id has 1 to " + MAX_ID_LENGTH + " characters");
    }
    return txId;
  }
}
