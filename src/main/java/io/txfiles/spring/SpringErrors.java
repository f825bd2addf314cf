package io.txfiles.spring;

import io.txfiles.DeadlockException;
import io.txfiles.LockTimeoutException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.StoreDamagedException;
import io.txfiles.StoreStoppedException;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.VersionConflictException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.DataRetrievalFailureException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.dao.PermissionDeniedDataAccessException;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.UnexpectedRollbackException;

/** Gives the store's exceptions Spring's names. The original is always the cause. */
final class SpringErrors {
  private SpringErrors() {}

  /** For a transaction whose outcome may be unknown. */
  static TransactionSystemException ofSystem(IOException e) {
    return new TransactionSystemException(String.valueOf(e.getMessage()), e);
  }

  static RuntimeException ofCall(IOException e) {
    String message = String.valueOf(e.getMessage());
    if (e instanceof RolledBackException) {
      return ofRollback(e);
    }
    if (e instanceof LockTimeoutException) {
      return new CannotAcquireLockException(message, e);
    }
    if (e instanceof RecoveryNeededException
        || e instanceof StoreStoppedException
        || e instanceof StoreDamagedException) {
      return new DataAccessResourceFailureException(message, e);
    }
    if (e instanceof NoSuchFileException) {
      return new DataRetrievalFailureException(message, e);
    }
    if (e instanceof FileAlreadyExistsException) {
      return new DuplicateKeyException(message, e);
    }
    if (e instanceof DirectoryNotEmptyException) {
      return new DataIntegrityViolationException(message, e);
    }
    return e instanceof AccessDeniedException
        ? new PermissionDeniedDataAccessException(message, e)
        : new UncheckedIOException(message, e);
  }

  /** For a transaction that is known to have rolled back. */
  static RuntimeException ofRollback(IOException e) {
    String message = String.valueOf(e.getMessage());
    if (e instanceof DeadlockException) {
      return new PessimisticLockingFailureException(message, e);
    }
    if (e instanceof VersionConflictException) {
      return new OptimisticLockingFailureException(message, e);
    }
    if (e instanceof TransactionTimeoutException) {
      return new TransactionTimedOutException(message, e);
    }
    return e.getCause() instanceof LockTimeoutException
        ? new CannotAcquireLockException(message, e)
        : new UnexpectedRollbackException(message, e);
  }
}
