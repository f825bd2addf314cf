package io.txfiles.directory.disk;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Parallel;
import io.txfiles.internal.Processes;
import io.txfiles.internal.Utf8Paths;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files and folders that have been changed and not yet forced, each by an open descriptor.
 *
 * <p>A name would not do, as another program may rename the file before the checkpoint. Nor would a
 * second link, which makes {@code gzip} and {@code logrotate} refuse a file. When descriptors run
 * short, the writer that finds it so forces and closes them all.
 */
public final class Unsynced {
  private static final Logger log = LoggerFactory.getLogger(Unsynced.class);
  private static final String FAILED = "could not sync what was published";

  /** All stores together leave three quarters of the process's descriptors to the application. */
  private static final long SHARED_LIMIT = Processes.descriptorLimit() / 4;

  /** What a store may keep however many the others have. */
  private static final int LEAST_SHARE = 8;

  private static final AtomicInteger SHARED = new AtomicInteger();

  /** One file or folder. It stays open while it is in use or has changes to save. */
  private static final class Held {
    final Object identity;
    final Stat stat;
    final Syncer syncer;
    String key = "";
    int users;
    boolean dirty;

    Held(Object identity, Stat stat, Syncer syncer) {
      this.identity = identity;
      this.stat = stat;
      this.syncer = syncer;
    }
  }

  private final Disk disk;
  private final SharedSyncs syncs;
  private final Executor workers;
  private final boolean real;
  private final int limit;

  /** Held throughout a {@link #force}, so that a second one finds the first's work done. */
  private final ReentrantLock forcing = new ReentrantLock();

  @GuardedBy("this")
  private final Map<Object, Held> held = new LinkedHashMap<>();

  public Unsynced(Disk disk, SharedSyncs syncs, Executor workers, int limit) {
    this.disk = disk;
    this.syncs = syncs;
    this.workers = workers;
    this.real = Utf8Paths.isUnix(disk.layout().root());
    // On Windows an open file keeps other programs from reading it, and its folder from moving.
    this.limit = disk.isWindows() ? 0 : limit;
  }

  /**
   * Takes hold of what was seen at a path, before it is changed. Close the result after the change.
   *
   * @param key that of the name which it has or will have in the tree
   * @throws NoSuchFileException if another program has just moved it
   */
  public Closeable hold(String key, Path path, Stat seen) throws IOException {
    Held known = use(key, seen.identity(), null);
    if (known != null) {
      return () -> changed(known);
    }
    Held opened = open(key, path, path, seen.identity());
    return () -> changed(opened);
  }

  /** Takes hold of a finished draft, before it is renamed into the tree. */
  public void add(String key, Path draft, Path target) throws IOException {
    changed(open(key, draft, target, null));
  }

  /** Returns the key under which a file has changes to save, if that is not the given one. */
  public synchronized Optional<String> otherKeyOf(Stat file, String key) {
    Held found = held.get(file.identity());
    return found == null || found.key.isEmpty() || found.key.equals(key)
        ? Optional.empty()
        : Optional.of(found.key);
  }

  /** Notes that a file will not have the name that it was held for, as a copy of it has. */
  public synchronized void unname(Stat file) {
    Held found = held.get(file.identity());
    if (found != null) {
      found.key = "";
    }
  }

  /** Lets go of a file that a commit has replaced or deleted, as nobody will miss it. */
  public void drop(String key, Stat file) {
    Held found;
    synchronized (this) {
      found = held.get(file.identity());
      if (found == null || !found.key.equals(key) || file.links() > 1) {
        return;
      }
      found.dirty = false;
    }
    closeIfIdle(found);
  }

  /** Saves every change that was finished before this call. A failure stops the store. */
  public void force() throws IOException {
    forcing.lock();
    try {
      Parallel.forEach(workers, ofKind(Kind.FILE), this::force);
      Parallel.forEach(workers, ofKind(Kind.FOLDER), this::force);
    } catch (IOException | RuntimeException | Error e) {
      // Under the lock, or the next caller would take the work for done.
      disk.health().record(FAILED, e);
    } finally {
      forcing.unlock();
    }
    disk.health().check();
  }

  /** Gives back this store's share, once the disk has closed every descriptor. */
  public synchronized void abandon() {
    count(-held.size());
    held.clear();
  }

  private Held open(String key, Path path, Path place, @Nullable Object expected)
      throws IOException {
    Syncer syncer = openSyncer(path).inTree(place);
    Held taken = null;
    try {
      // After the opening, so that this is the file behind the descriptor.
      Stat stat = Metadata.BASIC.require(path);
      if (expected != null && !expected.equals(stat.identity())) {
        throw new NoSuchFileException(path.toString(), null, "another program has replaced it");
      }
      Object identity = Objects.requireNonNullElse(stat.identity(), syncer);
      taken = Objects.requireNonNull(use(key, identity, new Held(identity, stat, syncer)));
      return taken;
    } finally {
      if (taken == null || taken.syncer != syncer) {
        syncer.close();
      }
    }
  }

  private Syncer openSyncer(Path path) throws IOException {
    try {
      return disk.openToForce(path);
    } catch (FileSystemException e) {
      if (e instanceof NoSuchFileException) {
        throw e;
      }
      // The process may be out of descriptors, and we have some to give.
      force();
      return disk.openToForce(path);
    }
  }

  private synchronized @Nullable Held use(
      String key, @Nullable Object identity, @Nullable Held otherwise) {
    Held found = held.get(identity);
    if (found == null && otherwise != null) {
      found = otherwise;
      held.put(found.identity, found);
      count(1);
    }
    if (found != null) {
      found.key = key;
      found.users++;
    }
    return found;
  }

  private void changed(Held item) throws IOException {
    synchronized (this) {
      item.dirty = true;
      item.users--;
    }
    if (isCrowded()) {
      forcing.lock();
      try {
        if (isCrowded()) {
          force();
        }
      } finally {
        forcing.unlock();
      }
    }
  }

  private synchronized boolean isCrowded() {
    int size = held.size();
    return size > limit || (real && size > LEAST_SHARE && SHARED.get() > SHARED_LIMIT);
  }

  private synchronized List<Held> ofKind(Kind kind) {
    return held.values().stream().filter(item -> item.stat.kind() == kind).toList();
  }

  private void force(Held item) throws IOException {
    synchronized (this) {
      if (!item.dirty) {
        return;
      }
      item.dirty = false;
      item.users++;
    }
    syncs.force(item.stat, item.syncer);
    synchronized (this) {
      item.users--;
    }
    closeIfIdle(item);
  }

  private void closeIfIdle(Held item) {
    synchronized (this) {
      if (item.dirty || item.users > 0 || !held.remove(item.identity, item)) {
        return;
      }
      count(-1);
    }
    // It was only for syncs, and all that matters has been synced.
    IOUtils.closeQuietly(
        item.syncer,
        e -> log.warn("store {}: could not close {}", disk.layout().store(), item.key, e));
  }

  private void count(int change) {
    if (real) {
      SHARED.addAndGet(change);
    }
  }
}
