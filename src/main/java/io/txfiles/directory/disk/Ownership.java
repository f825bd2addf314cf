package io.txfiles.directory.disk;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.StoreException;
import io.txfiles.StoreInUseException;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Threads;
import io.txfiles.internal.Utf8Paths;
import java.io.Closeable;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The claim that one process has on a store.
 *
 * <p>It rests on the {@link LockFile}, whose locks any code in this JVM drops by reading that file,
 * as a backup does. Three things make that harmless. A newcomer refuses while the process in the
 * owner's {@link Signature} has the store open. For one that cannot know this, in another container
 * or of the first release, the owner keeps renewing its locks. And if one slips in between two
 * renewals, {@link #confirm} fails, so that the old owner writes and acknowledges nothing more.
 */
public final class Ownership implements Closeable {
  private static final Logger log = LoggerFactory.getLogger(Ownership.class);
  private static final Duration RENEWAL = Duration.ofMillis(100);

  /** A process that only looks, or that finds our signature, lets go of the lock again. */
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private static final Set<Path> CLAIMED = ConcurrentHashMap.newKeySet();

  /** Lock files that ran into a lock of another class loader's, which closing them would drop. */
  private static final Map<Path, LockFile> PARKED = new ConcurrentHashMap<>();

  private final Layout layout;

  /** Whether the locks can be dropped. Windows ties them to our own descriptor. */
  private final boolean fragile;

  @GuardedBy("this")
  private final LockFile lock;

  @GuardedBy("this")
  private @Nullable Signature signature;

  /** The owner file when it last had our signature. */
  @GuardedBy("this")
  private @Nullable Stat signed;

  /** The signature that has replaced ours. The claim is then lost for good. */
  @GuardedBy("this")
  private @Nullable Signature successor;

  @GuardedBy("this")
  private @Nullable Thread keeper;

  private volatile boolean closed;

  private Ownership(Layout layout, LockFile lock) {
    this.layout = layout;
    this.fragile = Utf8Paths.isUnix(layout.root());
    this.lock = lock;
  }

  public static Ownership claim(Layout layout) throws IOException {
    if (!CLAIMED.add(layout.root())) {
      throw inUse(layout, Optional.of(Signature.ofThisProcess()));
    }
    try {
      // First, as the owner may be this JVM, where opening the lock file would harm it.
      refuseIfOpen(layout);
      return new Ownership(layout, lock(layout));
    } catch (IOException | RuntimeException e) {
      CLAIMED.remove(layout.root());
      throw e;
    }
  }

  Layout layout() {
    return layout;
  }

  /** Records who the owner is, before it changes anything, and from then on keeps up the claim. */
  public synchronized void sign() throws IOException {
    if (signature == null) {
      Signature ours = Signature.ofThisProcess();
      write(fragile ? ours.whileOpen(layout) : ours);
    }
    if (fragile && keeper == null) {
      Thread thread = Threads.named("claim", layout.store()).newThread(this::keepUp);
      thread.start();
      keeper = thread;
    }
  }

  /** Throws unless this process has the store's lock now, and no other has signed since it did. */
  void confirm() throws IOException {
    if (!fragile || tryConfirm()) {
      return;
    }
    var deadline = Deadline.after(PATIENCE);
    while (!tryConfirm()) {
      if (deadline.hasPassed()) {
        throw new StoreException("another process has taken the lock " + layout.lock(), null);
      }
      Deadline.after(Duration.ofMillis(1)).parkUntil(() -> closed);
    }
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    LockSupport.unpark(keeper);
    try (lock) {
      Signature ours = signature;
      if (ours != null && ours.opening() != null && successor == null) {
        withdraw(ours);
      }
    } finally {
      CLAIMED.remove(layout.root());
    }
  }

  private synchronized boolean tryConfirm() throws IOException {
    // The lock first: whoever had it before us has signed by now.
    boolean locked = successor == null && lock.renew();
    if (successor == null && signature != null) {
      checkSignature(signature, locked);
    }
    if (successor != null) {
      lock.unlock();
      throw new StoreException(
          "pid %d on host %s has opened the store too; close it here, and open it again"
              .formatted(successor.owner().pid(), successor.owner().host()),
          null);
    }
    return locked;
  }

  @GuardedBy("this")
  private void checkSignature(Signature ours, boolean locked) throws IOException {
    Stat now = Metadata.BASIC.stat(layout.owner());
    if (now == null || !now.equals(signed)) {
      Optional<Signature> found = Signature.read(layout);
      if (found.equals(Optional.of(ours))) {
        signed = now;
      } else if (found.isPresent()) {
        successor = found.get();
      } else if (locked) {
        write(ours);
      }
    }
  }

  @GuardedBy("this")
  private void write(Signature ours) throws IOException {
    ours.write(layout);
    signature = ours;
    signed = Metadata.BASIC.stat(layout.owner());
  }

  private void withdraw(Signature ours) {
    try {
      if (Signature.read(layout).equals(Optional.of(ours))) {
        new Signature(ours.owner(), null).write(layout);
      }
    } catch (IOException e) {
      log.warn(
          "store {}: could not record that it is closed, so it may pass for open until pid {} ends",
          layout.store(),
          ours.owner().pid(),
          e);
    }
  }

  private void keepUp() {
    while (!Deadline.after(RENEWAL).parkUntil(() -> closed)) {
      try {
        synchronized (this) {
          if (!closed && successor == null) {
            tryConfirm();
          }
        }
      } catch (IOException | OutOfMemoryError e) {
        // The next write confirms the claim itself, and reports what it finds.
      }
    }
  }

  private static LockFile lock(Layout layout) throws IOException {
    LockFile parked = PARKED.remove(layout.root());
    LockFile file = parked == null ? new LockFile(layout.lock()) : parked;
    try {
      if (!file.lock()) {
        throw inUse(layout, Signature.read(layout));
      }
      return file;
    } catch (OverlappingFileLockException e) {
      PARKED.put(layout.root(), file);
      if (parked == null) {
        keepReachable(file);
      }
      throw inUse(layout, Optional.of(Signature.ofThisProcess()));
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  /**
   * The JDK would close the file once our class loader has been thrown away. A hook outlives it.
   */
  @SuppressWarnings("ReachabilityFenceUsage") // It is there to be captured, and guards no work.
  private static void keepReachable(LockFile file) {
    try {
      Runtime.getRuntime()
          .addShutdownHook(
              Threads.named("exit", "hook").newThread(() -> Reference.reachabilityFence(file)));
    } catch (IllegalStateException exiting) {
      // No class loader is collected in the time that is left.
    }
  }

  private static void refuseIfOpen(Layout layout) throws IOException {
    Optional<Signature> found = Signature.read(layout);
    if (Utf8Paths.isUnix(layout.root()) && found.isPresent() && found.get().isOpen(layout)) {
      throw inUse(layout, found);
    }
  }

  private static StoreInUseException inUse(Layout layout, Optional<Signature> signature) {
    return new StoreInUseException(layout.store(), signature.map(Signature::owner));
  }
}
