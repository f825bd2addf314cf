package io.txfiles.commons;

import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Collection;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.commons.transaction.util.LoggerFacade;

/**
 * Removes the folders that committed deletes have emptied, as 1.2 does. This is a transaction of
 * its own, so that a delete does not lock its whole folder.
 */
final class EmptyFolders {
  private EmptyFolders() {}

  static void remove(SharedEngine engine, Collection<String> folders, LoggerFacade logger)
      throws IOException {
    // A folder sorts before all that is in it, so the last is never a parent of another.
    NavigableSet<String> candidates = new TreeSet<>(folders);
    candidates.addAll(engine.inUse().takeDeferred());
    candidates.removeIf(folder -> folder.isEmpty() || !mayBeEmpty(engine, folder, 0));
    if (candidates.isEmpty()) {
      return;
    }
    try (Transaction tx = engine.begin(SharedEngine.HOUSEKEEPING)) {
      int removed = 0;
      for (String folder = candidates.pollLast(); folder != null; folder = candidates.pollLast()) {
        if (!folder.isEmpty()
            && mayBeEmpty(engine, folder, removed)
            && engine.inUse().lockIfUnused(tx, folder)
            && tx.exists(folder)
            && tx.attributes(folder).isDirectory()
            && tx.list(folder).isEmpty()) {
          tx.delete(folder);
          removed++;
          candidates.add(Names.parent(folder));
        }
      }
      Waits.tolerate(tx::commit, logger::logWarning);
    }
  }

  /** Spares a large folder its listing. When in doubt, the transaction looks. */
  private static boolean mayBeEmpty(SharedEngine engine, String folder, int removed) {
    Optional<Path> path = engine.onDisk(folder);
    if (path.isEmpty()) {
      return true;
    }
    try (Stream<Path> entries = Files.list(path.get())) {
      return entries.limit(removed + 1L).count() <= removed;
    } catch (IOException e) {
      return Files.isDirectory(path.get(), LinkOption.NOFOLLOW_LINKS);
    }
  }
}
