package io.txfiles.commons;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.internal.Names;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.file.PathUtils;
import org.apache.commons.transaction.file.TransactionIdToPathMapper;
import org.apache.commons.transaction.util.LoggerFacade;

/** What a manager does to its store as a whole. */
record Maintenance(
    String storeDir, String workDir, TransactionIdToPathMapper txIdMapper, LoggerFacade logger) {

  /** Opens or recovers the store, and finishes what 1.2 left in the work folder. */
  void recover(SharedEngine engine) throws IOException {
    Waits.tolerate(engine::revive, logger::logWarning);
    var leftovers = new Leftovers(Path.of(workDir), txIdMapper, logger);
    EmptyFolders.remove(engine, engine.exclusively(leftovers::finishAll), logger);
    engine.rest();
  }

  /** Reports the prepared transactions that no manager has in hand, or rolls them back. */
  void reviewPrepared(SharedEngine engine, boolean rollBack) throws IOException {
    List<Transaction> orphans =
        engine.exclusively(
            store -> {
              List<Transaction> found = engine.orphans(store);
              for (Transaction tx : found) {
                if (rollBack && !Leftovers.isRollForward(tx)) {
                  tx.rollback();
                }
              }
              return found;
            });
    for (Transaction tx : orphans) {
      logger.logWarning(
          "store "
              + storeDir
              + ": transaction "
              + tx.id()
              + " was left prepared, and "
              + fate(tx, rollBack));
    }
    engine.rest();
  }

  /** Rolls back every manager's transactions, and empties both folders. */
  void reset() throws IOException {
    SharedEngine engine = Engines.ALL.join(Path.of(storeDir));
    try {
      Waits.tolerate(engine::revive, logger::logWarning);
      engine.exclusively(store -> empty(engine, store));
      Files.createDirectories(Path.of(workDir).toFile().getCanonicalFile().toPath());
    } finally {
      engine.leave();
      engine.rest();
    }
  }

  private static String fate(Transaction orphan, boolean rollBack) {
    if (Leftovers.isRollForward(orphan)) {
      return "keeps its locks until a manager is started with its work folder; if that is gone,"
          + " call commitTransaction with its id";
    }
    return rollBack
        ? "has been rolled back"
        : "keeps its locks until commitTransaction or rollbackTransaction is called with its"
            + " id; setRollbackPreparedOnStart(true) rolls such transactions back";
  }

  private boolean empty(SharedEngine engine, DirectoryStore store) throws IOException {
    for (Transaction tx : engine.inUse().transactions()) {
      tx.close();
    }
    for (Transaction tx : store.prepared()) {
      try {
        tx.rollback();
      } catch (IllegalStateException e) {
        // Its manager may just have committed it. Its files then go with the rest.
        if (tx.status() != TransactionStatus.COMMITTED) {
          throw e;
        }
      }
    }
    // First, or a crash could leave a leftover to be rolled forward into the emptied store.
    Path work = Path.of(workDir);
    if (Files.isDirectory(work)) {
      for (Path entry : Leftovers.children(work.toRealPath())) {
        if (!engine.root().startsWith(entry)
            && !entry.equals(engine.root().resolve(Names.RESERVED))) {
          PathUtils.delete(entry);
        }
      }
    }
    Store.Work<RuntimeException> deleteAll =
        tx -> {
          for (String name : tx.list("")) {
            tx.deleteRecursively(name);
          }
        };
    Waits.tolerate(() -> store.run(SharedEngine.HOUSEKEEPING, deleteAll), logger::logWarning);
    return true;
  }
}
