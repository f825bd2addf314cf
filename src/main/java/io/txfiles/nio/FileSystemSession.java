package io.txfiles.nio;

import io.txfiles.ConflictException;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.ClosedFileSystemException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ties one file system to its transaction. Its lock guards the journal and all that is open.
 *
 * <p>A call holds the lock while it calls the transaction, and the transaction may hold its own
 * while it runs our callbacks. So no callback waits for the lock without a limit: it leaves a note,
 * and whoever holds the lock acts on it.
 */
final class FileSystemSession {
  private static final Logger log = LoggerFactory.getLogger(FileSystemSession.class);
  private static final int COMMIT_PATIENCE_SECONDS = 5;

  final Transaction tx;
  final Journal journal;
  final OpenFiles files;
  private final ReentrantLock lock = new ReentrantLock();
  private volatile boolean ended;
  private volatile boolean committing;

  FileSystemSession(Transaction tx) {
    this.tx = tx;
    this.journal = new Journal(tx, this::rolledBack);
    this.files = new OpenFiles(this);
  }

  boolean isOpen() {
    TransactionStatus status = tx.status();
    return status == TransactionStatus.ACTIVE || status == TransactionStatus.MARKED_ROLLBACK;
  }

  <T> T call(IOSupplier<T> operation) throws IOException {
    lock.lock();
    try {
      checkOpen();
      catchUp();
      return operation.get();
    } catch (ClosedFileSystemException e) {
      throw e;
    } catch (IllegalStateException e) {
      checkOpen(); // Another thread may have ended the transaction during the call.
      throw e;
    } finally {
      unlock();
    }
  }

  /**
   * Runs a channel's change, which may go to the spool alone. A commit on another thread may have
   * saved the spool already, so this waits for it, and fails if it has ended the transaction.
   */
  <T> T change(IOSupplier<T> operation) throws IOException {
    T result = call(operation);
    if (committing) {
      try {
        tx.exists(""); // Not under our lock, which the commit may need.
      } catch (IllegalStateException e) {
        checkOpen();
        throw e;
      }
    }
    return result;
  }

  /** Lets {@link #change} know when the commit begins. */
  void watchForCommit() {
    tx.beforeCommit(unused -> committing = true);
  }

  /** Runs a step that frees something, unless the end of the transaction does that instead. */
  void ifOpen(IORunnable step) throws IOException {
    lock.lock();
    try {
      if (isOpen()) {
        catchUp();
        step.run();
      }
    } finally {
      unlock();
    }
  }

  /** Frees all that is open, now or when the call under way returns. */
  void end() {
    ended = true;
    cleanUp();
  }

  /** Has the commit take the random writes that are still in the spool then. */
  void flushBeforeCommit() {
    tx.beforeCommit(unused -> flush());
  }

  /** Fails the commit, unless the transaction first goes back to an earlier savepoint. */
  void barCommit(String what, Throwable cause) {
    if (isOpen()) {
      tx.beforeCommit(
          unused -> {
            throw new StoreException(describe(what + ": " + cause), cause);
          });
    }
  }

  /** Adds the transaction and its store to the reason for a failure. */
  String describe(String reason) {
    return reason + " (" + tx + ")";
  }

  void checkOpen() throws ConflictException {
    if (isOpen()) {
      return;
    }
    var closed = new ClosedFileSystemException();
    try {
      tx.exists(""); // The way to learn why a transaction has ended.
    } catch (ConflictException e) {
      // Files.exists and others hide an IOException, and Store.run must still see this to retry.
      throw e;
    } catch (IOException | IllegalStateException e) {
      closed.initCause(e);
    }
    throw closed;
  }

  private void flush() throws IOException {
    if (!files.hasPatches() && !journal.isBehind()) {
      return;
    }
    try {
      if (!lock.tryLock() && !lock.tryLock(COMMIT_PATIENCE_SECONDS, TimeUnit.SECONDS)) {
        throw new StoreException(
            describe(
                "a channel has writes to hand over, and another thread is in a file operation"),
            null);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException(
          describe("interrupted before a channel's writes were saved"));
    }
    try {
      catchUp();
      files.flushAll();
    } finally {
      unlock();
    }
  }

  /** Catches up at once if it can, as the caller may go on to use the transaction directly. */
  private void rolledBack() {
    if (isOpen() && !lock.isHeldByCurrentThread() && lock.tryLock()) {
      try {
        catchUp();
      } catch (IOException e) {
        log.warn("could not restore the open files of {}, which cannot commit now", tx, e);
      } finally {
        unlock();
      }
    }
  }

  private void catchUp() throws IOException {
    if (journal.isBehind()) {
      try {
        journal.undo();
        files.afterRollback();
      } catch (IOException | RuntimeException e) {
        barCommit("the open files were not restored after a rollback to a savepoint", e);
        throw e;
      }
    }
  }

  private void unlock() {
    lock.unlock();
    cleanUp();
  }

  private void cleanUp() {
    if (ended && !lock.isHeldByCurrentThread() && lock.tryLock()) {
      try {
        journal.clear();
        files.close();
      } catch (IOException e) {
        log.warn("could not close a file of {}", tx, e);
      } finally {
        lock.unlock();
      }
    }
  }
}
