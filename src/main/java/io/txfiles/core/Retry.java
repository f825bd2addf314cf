package io.txfiles.core;

import io.txfiles.ConflictException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** The loop behind {@link Store#call}. */
public final class Retry {
  private static final int MAX_ATTEMPTS = 64;
  private static final long FIRST_PAUSE_NANOS = TimeUnit.MICROSECONDS.toNanos(200);
  private static final int MAX_DOUBLINGS = 8;

  private Retry() {}

  public static <T extends @Nullable Object, E extends Exception> T call(
      Store store, Stopper stopper, TransactionOptions options, Store.Query<T, E> query)
      throws IOException, E {
    Stopper.Run run = stopper.startRun();
    try {
      return attempts(store, run, options, query);
    } finally {
      if (run != null) {
        stopper.endRun();
      }
    }
  }

  private static <T extends @Nullable Object, E extends Exception> T attempts(
      Store store, Stopper.@Nullable Run run, TransactionOptions options, Store.Query<T, E> query)
      throws IOException, E {
    var intentions = new Intentions();
    TransactionOptions next = options;
    for (int attempt = 1; ; attempt++) {
      try (var tx = (CoreTransaction) store.begin(next)) {
        tx.learn(intentions, attempt > 1);
        if (run != null) {
          run.attempt = tx.life();
        }
        try {
          T result = query.call(tx);
          tx.commit();
          return result;
        } catch (ConflictException | UncheckedIOException e) {
          if (attempt == MAX_ATTEMPTS || !lostConflict(tx, e)) {
            throw e;
          }
        }
      }
      pause(store, attempt);
      next = next.withPriority(Math.max(next.priority(), next.priority() + 1));
    }
  }

  /** A conflict that leaves {@code tx} alive belongs to some other transaction of the caller's. */
  private static boolean lostConflict(Transaction tx, Exception thrown) {
    Throwable failure = thrown instanceof UncheckedIOException ? thrown.getCause() : thrown;
    return failure instanceof ConflictException && tx.status() == TransactionStatus.ROLLED_BACK;
  }

  private static void pause(Store store, int attempt) throws InterruptedIOException {
    long longest = FIRST_PAUSE_NANOS << Math.min(attempt, MAX_DOUBLINGS);
    LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(longest));
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException(
          "store " + store.name() + ": interrupted before trying a rolled-back transaction again");
    }
  }
}
