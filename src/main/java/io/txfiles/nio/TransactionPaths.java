package io.txfiles.nio;

import static java.util.Objects.requireNonNull;

import io.txfiles.Transaction;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * Gives a transaction's files as {@link Path}s, so that any {@code java.nio.file} code works in it.
 */
public final class TransactionPaths {
  // The values are weak too, because each refers to its key. A transaction's callbacks keep its
  // file system alive for as long as it runs. Guarded by its own monitor.
  private static final Map<Transaction, WeakReference<TxFileSystem>> SYSTEMS = new WeakHashMap<>();

  private TransactionPaths() {}

  /**
   * Returns the store's root as {@code tx} sees it. Every call for one transaction gives a path of
   * the same file system, which closes when the transaction is prepared or ends.
   *
   * <p>It behaves as the default file system does on Linux, except that {@code ..} never leaves the
   * root, links are never followed, and the store sets the times. While a channel is open for
   * writing, use its file only through paths, and not through {@code tx} itself.
   */
  public static Path root(Transaction tx) {
    requireNonNull(tx, "tx");
    TxFileSystem system;
    synchronized (SYSTEMS) {
      WeakReference<TxFileSystem> known = SYSTEMS.get(tx);
      system = known == null ? null : known.get();
      if (system != null) {
        return system.root();
      }
      system = new TxFileSystem(new FileSystemSession(tx));
      SYSTEMS.put(tx, new WeakReference<>(system));
    }
    system.closeWithTransaction();
    return system.root();
  }
}
