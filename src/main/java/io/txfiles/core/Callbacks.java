package io.txfiles.core;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One transaction's callbacks. They run with no monitor held, and each runs at most once. */
final class Callbacks {
  private static final Logger log = LoggerFactory.getLogger(Callbacks.class);

  /** How many callbacks of each kind there were at a savepoint. */
  record Mark(int before, int after) {}

  private final String store;

  /** Keeps a commit on another thread from taking in half of what a callback does. */
  private final ReentrantLock running = new ReentrantLock();

  @GuardedBy("this")
  private final List<Store.Work<RuntimeException>> before = new ArrayList<>();

  @GuardedBy("this")
  private final List<Consumer<TransactionStatus>> after = new ArrayList<>();

  @GuardedBy("this")
  private int started;

  @GuardedBy("this")
  private @Nullable TransactionStatus outcome;

  Callbacks(String store) {
    this.store = store;
  }

  synchronized void addBefore(Store.Work<RuntimeException> work) {
    before.add(requireNonNull(work));
  }

  /** Adds a callback, or runs it now if the transaction has ended. */
  void addAfter(Consumer<TransactionStatus> callback) {
    TransactionStatus ended;
    synchronized (this) {
      ended = outcome;
      if (ended == null) {
        after.add(requireNonNull(callback));
        return;
      }
    }
    tell(List.of(callback), ended);
  }

  synchronized boolean anyAfter() {
    return !after.isEmpty();
  }

  /** Lets go of the work that has run, as a prepared transaction may outlast its application. */
  synchronized void dropBefore() {
    before.clear();
    started = 0;
  }

  synchronized Mark mark() {
    return new Mark(before.size(), after.size());
  }

  void rollbackTo(Mark mark) {
    List<Consumer<TransactionStatus>> dropped;
    synchronized (this) {
      cut(before, mark.before());
      started = Math.min(started, before.size());
      dropped = cut(after, mark.after());
    }
    tell(dropped, TransactionStatus.ROLLED_BACK);
  }

  /** Runs the work that precedes a commit, including any that this work adds. */
  void runBefore(Transaction tx) throws IOException {
    running.lock();
    try {
      for (var work = nextBefore(); work != null; work = nextBefore()) {
        work.run(tx);
      }
    } finally {
      running.unlock();
    }
  }

  void runAfter(TransactionStatus status) {
    List<Consumer<TransactionStatus>> due;
    synchronized (this) {
      outcome = status;
      due = cut(after, 0);
    }
    tell(due, status);
  }

  private synchronized Store.@Nullable Work<RuntimeException> nextBefore() {
    return started < before.size() ? before.get(started++) : null;
  }

  private void tell(List<Consumer<TransactionStatus>> callbacks, TransactionStatus status) {
    for (Consumer<TransactionStatus> callback : callbacks) {
      try {
        callback.accept(status);
      } catch (Throwable e) {
        // Other languages throw checked exceptions here, and an Error must not skip the rest
        // either.
        if (e instanceof InterruptedException) {
          Thread.currentThread().interrupt();
        }
        log.warn("store {}: a callback failed after its transaction was {}", store, status, e);
      }
    }
  }

  private static <T> List<T> cut(List<T> list, int keep) {
    if (keep >= list.size()) {
      return List.of();
    }
    List<T> tail = list.subList(keep, list.size());
    List<T> removed = List.copyOf(tail);
    tail.clear();
    return removed;
  }
}
