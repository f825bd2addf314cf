package io.txfiles;

import java.io.IOException;
import java.sql.SQLException;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A failure of a store or a transaction. Its class says what to do.
 *
 * <ul>
 *   <li>{@link LockTimeoutException}: try the call again.
 *   <li>{@link ConflictException}: try the transaction again.
 *   <li>Any other {@link RolledBackException}: nothing happened; mend the cause first.
 *   <li>{@link PublishDelayedException}: it is committed; mend what keeps it out of the directory.
 *   <li>Any other {@link RecoveryNeededException}: call {@link Store#recover}.
 *   <li>{@link StoreStoppedException}: open the store again.
 *   <li>{@link DuplicateTransactionException}: choose another id, or finish the transaction that
 *       has it.
 *   <li>{@link StoreInUseException}, {@link StoreDamagedException}: call an operator.
 *   <li>Whatever the class, if {@link #isDiskFull} is true: free some space first.
 * </ul>
 *
 * <p>Later releases may add subclasses, and may reword any message.
 */
public class StoreException extends IOException {
  private static final long serialVersionUID = 1L;
  private static final String SQL_DISK_FULL = "53100";

  /** Creates an exception whose message names the store, the file and the cause. */
  public StoreException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }

  /**
   * Returns whether a failure, or any of its causes, says that a disk is full or a quota is used
   * up. That may be the store's disk, PostgreSQL's, or the one that an export goes to. The
   * failure's class still says what became of the transaction.
   *
   * <p>Java has only the operating system's words to go by. They are known in English on Linux,
   * macOS and Windows. On Linux those for a full disk are also known in the process's own language.
   */
  public static boolean isDiskFull(Throwable failure) {
    // Causes can form a ring.
    Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Throwable each = failure; each != null && seen.add(each); each = each.getCause()) {
      if ((each instanceof SQLException sql && SQL_DISK_FULL.equals(sql.getSQLState()))
          || (each instanceof IOException io && DiskFullWordings.match(io))) {
        return true;
      }
    }
    return false;
  }
}
