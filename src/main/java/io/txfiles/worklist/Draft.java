package io.txfiles.worklist;

import io.txfiles.Transaction;
import io.txfiles.worklist.Image.Stamp;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A list as one transaction has changed it. Each image comes with a callback that drops it, which
 * runs when the transaction ends or goes back to an earlier savepoint.
 */
final class Draft {
  /** Held for a whole read or edit, as threads may share a transaction. */
  final ReentrantLock turn = new ReentrantLock();

  /** Outlives later savepoints, so that going back to one does not read the whole list again. */
  private volatile @Nullable Image first;

  private volatile @Nullable Image latest;

  void keep(Transaction tx, Image image) {
    if (first == null) {
      first = image;
      tx.afterCompletion(status -> first = null);
    } else {
      latest = image;
      tx.afterCompletion(status -> latest = null);
    }
  }

  /** Reads files of which {@code tx} has changed at least one. */
  Image read(Transaction tx, ListFiles files, Stamp snapshot, Stamp journal) throws IOException {
    Image known = latest;
    known = known != null ? known : first;
    Image image = null;
    if (known != null && hasSnapshot(tx, files, known, snapshot)) {
      if (known.journal().equals(journal)) {
        return known;
      }
      try (InputStream in = tx.newInputStream(files.journal())) {
        image = files.readTail(known, journal, in);
      }
    }
    if (image == null) {
      try (InputStream journalIn = tx.newInputStream(files.journal());
          InputStream snapshotIn = tx.newInputStream(files.snapshot())) {
        image = files.read(snapshot, snapshotIn, journal, journalIn);
      }
    }
    keep(tx, image);
    return image;
  }

  /** An uncommitted snapshot has no version, and the transaction may have moved another here. */
  private static boolean hasSnapshot(Transaction tx, ListFiles files, Image known, Stamp snapshot)
      throws IOException {
    ListState state = known.state();
    return known.snapshot().equals(snapshot)
        && (snapshot.isCommitted()
            || files
                .readSnapshotRevision(tx, snapshot)
                .equals(new Revision(state.revision().initialized(), state.snapshotCount())));
  }
}
