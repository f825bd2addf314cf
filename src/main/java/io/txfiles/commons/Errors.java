package io.txfiles.commons;

import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_DEAD_LOCK;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_MARKED_FOR_ROLLBACK;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_NO_LOCK;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_RESOURCEID_INVALID;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_SYSTEM;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_SYSTEM_INCONSISTENT;

import io.txfiles.DeadlockException;
import io.txfiles.LockTimeoutException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.StoreDamagedException;
import io.txfiles.TransactionTimeoutException;
import java.io.InterruptedIOException;
import java.nio.file.InvalidPathException;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.file.ResourceManagerSystemException;
import org.jspecify.annotations.Nullable;

/** Words one store's failures as Commons Transaction's exceptions. */
record Errors(String store) {

  ResourceManagerException refusal(int status, @Nullable Object txId, String why) {
    return new ResourceManagerException("store " + store + ": " + why, status, txId);
  }

  ResourceManagerSystemException system(@Nullable Object txId, String why) {
    return new ResourceManagerSystemException("store " + store + ": " + why, ERR_SYSTEM, txId);
  }

  ResourceManagerSystemException system(@Nullable Object txId, Exception cause) {
    boolean broken =
        cause instanceof RecoveryNeededException || cause instanceof StoreDamagedException;
    int status = broken ? ERR_SYSTEM_INCONSISTENT : ERR_SYSTEM;
    return caused(new ResourceManagerSystemException(describe(cause), status, txId), cause);
  }

  ResourceManagerException translate(@Nullable Object txId, Exception cause) {
    int status;
    if (cause instanceof LockTimeoutException || cause instanceof InterruptedIOException) {
      status = ERR_NO_LOCK;
    } else if (cause instanceof DeadlockException) {
      status = ERR_DEAD_LOCK;
    } else if (cause instanceof TransactionTimeoutException) {
      status = ERR_MARKED_FOR_ROLLBACK;
    } else if (cause instanceof InvalidPathException) {
      status = ERR_RESOURCEID_INVALID;
    } else {
      return system(txId, cause);
    }
    return caused(new ResourceManagerException(describe(cause), status, txId), cause);
  }

  private String describe(Exception cause) {
    String text = cause.toString();
    return text.contains(store) ? text : "store " + store + ": " + text;
  }

  /** The constructors that take a cause only paste its stack trace into the message. */
  private static <E extends Exception> E caused(E failure, Exception cause) {
    failure.initCause(cause);
    return failure;
  }
}
