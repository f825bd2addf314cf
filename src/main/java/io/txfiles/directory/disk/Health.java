package io.txfiles.directory.disk;

import io.txfiles.RecoveryNeededException;
import io.txfiles.StoreException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The first failure after which the disk may differ from what we believe. It is never cleared. */
public final class Health {
  private final String store;
  private final Consumer<Throwable> alarm;
  private volatile @Nullable Throwable cause;

  /** The alarm rings once, on the failing thread and under its locks, so it must not block. */
  public Health(String store, Consumer<Throwable> alarm) {
    this.store = store;
    this.alarm = alarm;
  }

  /** Records a failure, and returns the exception to throw. */
  public RecoveryNeededException fail(String what, Throwable failure) {
    record(what, failure);
    return refusal();
  }

  /**
   * Records a failure, unless there was an earlier one. It works with no memory left, or a
   * checkpoint could pass half a commit, and it throws nothing.
   *
   * @param what where that matters, a constant field: a literal takes memory when first used
   */
  public void record(String what, Throwable failure) {
    Throwable first;
    try {
      first = new StoreException(what + ": " + failure, failure);
    } catch (RuntimeException | Error noWords) {
      first = failure;
    }
    if (keepIfFirst(first)) {
      try {
        alarm.accept(first);
      } catch (RuntimeException | Error unheard) {
        // Every later call finds the cause all the same.
      }
    }
  }

  /** Ends a run that may be healthy, with no alarm. */
  public void stop(StoreException reason) {
    keepIfFirst(reason);
  }

  /** Not an {@code AtomicReference}, whose first compare-and-set in a JVM takes memory. */
  private synchronized boolean keepIfFirst(Throwable failure) {
    if (cause != null) {
      return false;
    }
    cause = failure;
    return true;
  }

  public @Nullable Throwable cause() {
    return cause;
  }

  public void check() throws RecoveryNeededException {
    if (cause != null) {
      throw refusal();
    }
  }

  /** Returns the exception that a failed store answers with. */
  public RecoveryNeededException refusal() {
    Throwable first = cause;
    String reason = first == null ? "" : first.getMessage();
    return new RecoveryNeededException("store " + store + " needs recovery: " + reason, first);
  }
}
