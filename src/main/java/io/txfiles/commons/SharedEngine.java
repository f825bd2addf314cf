package io.txfiles.commons;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.DuplicateTransactionException;
import io.txfiles.Isolation;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreStatus;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.internal.Names;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one store that all managers on a folder use. It is opened when it is needed, and opened anew
 * if the folder has been deleted or replaced.
 */
final class SharedEngine {
  static final Duration FOREVER = ChronoUnit.FOREVER.getDuration();

  /** For the adapter's own short transactions. */
  static final TransactionOptions HOUSEKEEPING =
      TransactionOptions.defaults().withIsolation(Isolation.READ_COMMITTED).withTimeout(FOREVER);

  private static final Logger log = LoggerFactory.getLogger(SharedEngine.class);
  private static final Pattern TWIN = Pattern.compile(" \\[twin \\d+]$");

  final AtomicInteger managers = new AtomicInteger();

  private final Path root;
  private final InUse inUse = new InUse();
  private final ReentrantLock lock = new ReentrantLock();

  /** Written under the lock. */
  private volatile @Nullable DirectoryStore store;

  @GuardedBy("lock")
  private @Nullable Object identity;

  @GuardedBy("lock")
  private long twins;

  SharedEngine(Path root) {
    this.root = root;
  }

  Path root() {
    return root;
  }

  InUse inUse() {
    return inUse;
  }

  /**
   * Returns where a name is on the disk. That is empty if only a transaction can tell what is
   * there: a committed change waits, or this locale cannot spell the name.
   */
  Optional<Path> onDisk(String name) {
    DirectoryStore open = store;
    if (open != null && !open.waiting().isEmpty()) {
      return Optional.empty();
    }
    try {
      return Optional.of(root.resolve(name));
    } catch (InvalidPathException e) {
      return Optional.empty();
    }
  }

  /** Returns whether a name is a committed folder, and takes no lock on it. */
  boolean isFolder(String name) throws IOException {
    Optional<Path> path = onDisk(name);
    if (path.isPresent()) {
      return Files.isDirectory(path.get());
    }
    try (Transaction tx = begin(HOUSEKEEPING)) {
      return tx.exists(name) && tx.attributes(name).isDirectory();
    } catch (NoSuchFileException justDeleted) {
      return false;
    }
  }

  /** Runs an action on the open store, while no transaction can begin. */
  <T> T exclusively(IOFunction<DirectoryStore, T> action) throws IOException {
    lock.lock();
    try {
      return action.apply(store());
    } finally {
      lock.unlock();
    }
  }

  /** Opens the store, or brings it back into service. */
  void revive() throws IOException {
    lock.lock();
    try {
      if (store != null && store.status().state() == StoreStatus.State.STOPPED) {
        store = null;
      }
      store().recover();
    } finally {
      lock.unlock();
    }
  }

  /** Begins a transaction. Managers choose ids unaware of each other, so one may get a suffix. */
  Transaction begin(TransactionOptions options) throws IOException {
    lock.lock();
    try {
      Transaction tx;
      try {
        tx = store().begin(options);
      } catch (DuplicateTransactionException e) {
        tx = store().begin(options.withId(options.id().orElseThrow() + " [twin " + ++twins + "]"));
      }
      return inUse.add(tx);
    } finally {
      lock.unlock();
    }
  }

  /** Returns the oldest prepared transaction that was begun with this id. */
  Optional<Transaction> prepared(String id) throws IOException {
    return exclusively(open -> find(open, id));
  }

  /** As {@link #prepared}, for a manager that is going to finish it. */
  Optional<Transaction> adopt(String id) throws IOException {
    return exclusively(open -> find(open, id).map(inUse::add));
  }

  /** Returns the prepared transactions that no started manager has in hand. */
  List<Transaction> orphans(DirectoryStore open) throws IOException {
    return open.prepared().stream().filter(Predicate.not(inUse::has)).toList();
  }

  /** Ends one manager's use. The last closes the store. */
  void leave() throws IOException {
    lock.lock();
    try {
      if (managers.decrementAndGet() == 0) {
        close();
      }
    } finally {
      Engines.ALL.forgetIfUnused(this);
      lock.unlock();
    }
  }

  /** Lets go of a store whose folder is gone. */
  void dropIfDeleted() {
    if (lock.tryLock()) {
      try {
        dropIfReplaced();
      } catch (IOException e) {
        log.warn("store {}: could not tell whether it is still there", root, e);
      } finally {
        lock.unlock();
      }
    }
  }

  /** Is called when some work has ended, which may have been the program's last. */
  void rest() {
    if (Engines.ALL.isExiting()) {
      emptyLogAtExit();
    }
  }

  /** Closes the store if it is idle, and returns whether nothing is left to wait for. */
  boolean emptyLogAtExit() {
    lock.lock();
    try {
      dropIfReplaced();
      if (inUse.isIdle()) {
        close();
      }
      return store == null || !store.status().isAvailable() || store.monitor().getLogBytes() == 0;
    } catch (IOException e) {
      log.warn("store {}: could not be closed at exit; the next start recovers it", root, e);
      return true;
    } finally {
      lock.unlock();
    }
  }

  private static Optional<Transaction> find(DirectoryStore open, String id) throws IOException {
    return open.prepared().stream()
        .filter(tx -> tx.id().equals(id) || TWIN.matcher(tx.id()).replaceFirst("").equals(id))
        .findFirst();
  }

  @GuardedBy("lock")
  private DirectoryStore store() throws IOException {
    if (managers.get() == 0) {
      throw new StoreStoppedException("store " + root + ": its managers have stopped", null);
    }
    dropIfReplaced();
    if (store == null) {
      store = DirectoryStore.open(root);
      identity = identify();
    }
    return store;
  }

  @GuardedBy("lock")
  private void close() throws IOException {
    dropIfReplaced();
    DirectoryStore open = store;
    store = null;
    if (open != null) {
      Waits.tolerate(open::close, log::warn);
    }
  }

  /** A clean close would write its checkpoint into whatever is there now. */
  @GuardedBy("lock")
  private void dropIfReplaced() throws IOException {
    DirectoryStore open = store;
    if (open != null && !Objects.equals(identity, identify())) {
      store = null;
      inUse.removeAll();
      open.stop(ShutdownMode.KILL, Duration.ZERO);
    }
  }

  /** The store keeps its lock file open, so no other file can be given the same key. */
  private @Nullable Object identify() throws IOException {
    try {
      Path lock = root.resolve(Names.RESERVED).resolve("lock");
      var file = Files.readAttributes(lock, BasicFileAttributes.class);
      return Objects.requireNonNullElse(file.fileKey(), file.creationTime());
    } catch (NoSuchFileException gone) {
      return null;
    }
  }
}
