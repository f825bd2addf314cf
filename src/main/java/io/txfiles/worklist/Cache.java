package io.txfiles.worklist;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.Transaction;
import io.txfiles.worklist.Image.Stamp;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Finds the state that a transaction sees, reading as little as it can.
 *
 * <p>The shared image is only ever made from committed files, and every use checks it against their
 * versions. So no rollback can pollute it, and no writer has to tell it anything. What a
 * transaction has changed lives in its {@link Draft}, and is never promoted.
 */
final class Cache {
  private record Shared(Instant storeStarted, Image image) {}

  private final ListFiles files;
  private final AtomicReference<@Nullable Shared> shared = new AtomicReference<>();

  /**
   * Lets one thread read a large list for all. Nobody waits for a store's lock while holding it.
   */
  private final ReentrantLock loading = new ReentrantLock();

  @GuardedBy("drafts")
  private final Map<Transaction, Draft> drafts = new WeakHashMap<>();

  Cache(ListFiles files) {
    this.files = files;
  }

  Draft draftOf(Transaction tx) {
    synchronized (drafts) {
      return drafts.computeIfAbsent(tx, unused -> new Draft());
    }
  }

  /**
   * Returns what {@code tx} sees.
   *
   * @param storeStarted when the store last started; while it was down, anything may have changed
   */
  Image read(Transaction tx, Instant storeStarted) throws IOException {
    if (tx.options().isolation() == Isolation.READ_UNCOMMITTED) {
      // Versions cannot reveal a dirty write that came and went while we read.
      tx.lock(files.journal(), LockMode.PESSIMISTIC_READ);
      tx.lock(files.snapshot(), LockMode.PESSIMISTIC_READ);
    }
    Shared seen = shared.get();
    Image known = imageOf(seen, storeStarted);
    if (known != null) {
      Image current = catchUp(tx, known);
      if (current != null) {
        shared.compareAndSet(seen, new Shared(storeStarted, current));
        return current;
      }
    }
    return load(tx, storeStarted, known);
  }

  /** Returns null unless both files are committed and the journal has at most grown. */
  private @Nullable Image catchUp(Transaction tx, Image known) throws IOException {
    Stamp journal = files.stamp(tx, files.journal());
    if (journal.equals(known.journal())) {
      return hasSnapshot(tx, known.snapshot()) ? known : null;
    }
    if (!journal.isCommitted()) {
      return null;
    }
    try (InputStream in = tx.newInputStream(files.journal())) {
      // A version never comes back, so this snapshot was there all the while.
      return hasSnapshot(tx, known.snapshot()) ? files.readTail(known, journal, in) : null;
    }
  }

  private Image load(Transaction tx, Instant storeStarted, @Nullable Image outdated)
      throws IOException {
    while (true) {
      Stamp journal = files.stamp(tx, files.journal());
      Stamp snapshot = files.stamp(tx, files.snapshot());
      if (!journal.isCommitted() || !snapshot.isCommitted()) {
        return draftOf(tx).read(tx, files, snapshot, journal);
      }
      // Without read locks, only what lies between two looks at the snapshot belongs to it.
      journal = files.stamp(tx, files.journal());
      try (InputStream journalIn = tx.newInputStream(files.journal());
          InputStream snapshotIn = tx.newInputStream(files.snapshot())) {
        if (!hasSnapshot(tx, snapshot)) {
          continue;
        }
        loading.lock();
        try {
          Image other = imageOf(shared.get(), storeStarted);
          if (!isNewLoad(other, outdated, snapshot)) {
            Image image = files.read(snapshot, snapshotIn, journal, journalIn);
            shared.set(new Shared(storeStarted, image));
            return image;
          }
        } finally {
          loading.unlock();
        }
      }
      return read(tx, storeStarted);
    }
  }

  /** Returns whether another thread has read this snapshot since we found ours outdated. */
  private static boolean isNewLoad(@Nullable Image other, @Nullable Image ours, Stamp snapshot) {
    return other != null
        && other.snapshot().equals(snapshot)
        && (ours == null || !ours.snapshot().equals(snapshot));
  }

  private boolean hasSnapshot(Transaction tx, Stamp expected) throws IOException {
    return files.stamp(tx, files.snapshot()).equals(expected);
  }

  private static @Nullable Image imageOf(@Nullable Shared shared, Instant storeStarted) {
    return shared != null && shared.storeStarted().equals(storeStarted) ? shared.image() : null;
  }
}
