package io.txfiles;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A failure of a store or a transaction. Its class says what to do.
 *
 * <ul>
 *   <li>{@link LockTimeoutException}: try the call again.
 *   <li>{@link ConflictException}: try the transaction again.
 *   <li>Any other {@link RolledBackException}: nothing happened; mend the cause first.
 *   <li>{@link RecoveryNeededException}: call {@link Store#recover}.
 *   <li>{@link StoreStoppedException}: open the store again.
 *   <li>{@link DuplicateTransactionException}: choose another id, or finish the transaction that
 *       has it.
 *   <li>{@link StoreInUseException}, {@link StoreDamagedException}: call an operator.
 * </ul>
 *
 * <p>Later releases may add subclasses, and may reword any message.
 */
public class StoreException extends IOException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception whose message names the store, the file and the cause. */
  public StoreException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
