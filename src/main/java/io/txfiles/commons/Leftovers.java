package io.txfiles.commons;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.transaction.file.TransactionIdToPathMapper;
import org.apache.commons.transaction.util.LoggerFacade;

/**
 * Settles what 1.2 left in its work folder.
 *
 * <p>A roll-forward is a two-phase commit, decided by the mark in the leftover's folder: prepare,
 * mark, commit. After a crash the prepared transaction is found again, and until then its locks
 * keep newer commits off its files. So it takes effect exactly once.
 */
record Leftovers(Path work, TransactionIdToPathMapper mapper, LoggerFacade logger) {
  static final String ID_PREFIX = "left by Commons Transaction 1.2: ";

  static List<Path> children(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.sorted().toList();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  static boolean isRollForward(Transaction tx) {
    return tx.id().startsWith(ID_PREFIX);
  }

  /** Returns the folders of the store in which something was deleted. */
  List<String> finishAll(Store store) throws IOException {
    List<Leftover> all =
        children(work).stream().map(Leftover::new).filter(Leftover::isTransaction).toList();
    Map<String, Leftover> committing = new LinkedHashMap<>();
    for (Leftover leftover : all) {
      if (!leftover.isSettled()) {
        sort(leftover, committing);
      }
    }
    for (Transaction tx : store.prepared()) {
      Leftover unmarked = committing.remove(tx.id());
      if (unmarked != null) {
        unmarked.markSettled();
      }
      // With no mark here it is another work folder's, whose manager would apply it once more.
      if (all.stream().anyMatch(each -> tx.id().startsWith(idStart(each)) && each.isSettled())) {
        Waits.tolerate(tx::commit, logger::logWarning);
      }
    }
    List<String> thinned = new ArrayList<>();
    for (Map.Entry<String, Leftover> each : committing.entrySet()) {
      thinned.addAll(rollForward(store, each.getKey(), each.getValue()));
    }
    for (Leftover leftover : all) {
      if (leftover.isSettled()) {
        leftover.remove();
      }
    }
    return thinned;
  }

  private static String idStart(Leftover leftover) {
    return ID_PREFIX + leftover.folder().getFileName() + " ";
  }

  private void sort(Leftover leftover, Map<String, Leftover> committing) throws IOException {
    Leftover.Log log;
    try {
      log = leftover.readLog(mapper);
    } catch (IOException | RuntimeException e) {
      // The program's own mapper may throw anything at a name that it did not make.
      report(leftover, e);
      return;
    }
    if (log.committing()) {
      committing.put(idStart(leftover) + log.startTime(), leftover);
    } else {
      leftover.markSettled();
      logger.logInfo("discarded the unfinished transaction in " + leftover.folder());
    }
  }

  private List<String> rollForward(Store store, String id, Leftover leftover) throws IOException {
    try (Transaction tx = store.begin(SharedEngine.HOUSEKEEPING.withId(id))) {
      List<String> thinned;
      try {
        thinned = leftover.applyTo(tx, logger::logWarning);
      } catch (FileSystemException | InvalidPathException e) {
        if (tx.status() != TransactionStatus.ACTIVE) {
          throw e;
        }
        leftover.markRefused();
        report(leftover, e);
        return List.of();
      }
      tx.prepare();
      leftover.markSettled();
      Waits.tolerate(tx::commit, logger::logWarning);
      logger.logInfo("completed the commit of the transaction in " + leftover.folder());
      return thinned;
    }
  }

  private void report(Leftover leftover, Exception why) {
    logger.logWarning(
        "the transaction in " + leftover.folder() + " cannot be settled, and is kept: " + why);
  }
}
