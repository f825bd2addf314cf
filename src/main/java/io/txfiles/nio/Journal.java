package io.txfiles.nio;

import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.commons.io.function.IORunnable;

/**
 * Undoes our own state when the transaction goes back to a savepoint.
 *
 * <p>Nobody tells us when a savepoint is taken, so one may lie between any two of our changes. Each
 * change therefore adds a completion callback, and the callbacks that a rollback drops are exactly
 * the changes to undo.
 */
final class Journal {
  private static final int NONE = Integer.MAX_VALUE;

  private final Transaction tx;
  private final Runnable onDrop;
  private final List<Entry> entries = new ArrayList<>();
  private final AtomicInteger firstDropped = new AtomicInteger(NONE);

  Journal(Transaction tx, Runnable onDrop) {
    this.tx = tx;
    this.onDrop = onDrop;
  }

  void add(IORunnable undo) {
    var entry = new Entry(entries.size(), undo);
    entries.add(entry);
    tx.afterCompletion(entry);
  }

  /** Makes sure that we hear of a rollback to before this moment. */
  void mark() {
    add(IORunnable.noop());
  }

  boolean isBehind() {
    return firstDropped.get() != NONE;
  }

  void undo() throws IOException {
    int keep = firstDropped.getAndSet(NONE);
    while (entries.size() > keep) {
      Entry entry = entries.remove(entries.size() - 1);
      entry.spent = true;
      entry.undo.run();
    }
  }

  void clear() {
    entries.forEach(entry -> entry.spent = true);
    entries.clear();
  }

  private final class Entry implements Consumer<TransactionStatus> {
    final int index;
    final IORunnable undo;
    volatile boolean spent;

    Entry(int index, IORunnable undo) {
      this.index = index;
      this.undo = undo;
    }

    @Override
    public void accept(TransactionStatus status) {
      if (!spent && status == TransactionStatus.ROLLED_BACK) {
        firstDropped.accumulateAndGet(index, Math::min);
        onDrop.run();
      }
    }
  }
}
