package io.txfiles.commons;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The engines that started managers use, by real path, and the shutdown hook that empties their
 * logs. An engine's lock is taken before this class's monitor.
 */
final class Engines {
  static final Engines ALL = new Engines();
  static final Duration POLL = Duration.ofMillis(5);

  /** A little longer than a commit stays in the log of an open store. */
  private static final Duration PATIENCE_AT_EXIT = Duration.ofSeconds(7);

  @GuardedBy("this")
  private final Map<Path, SharedEngine> byPath = new HashMap<>();

  @GuardedBy("this")
  private @Nullable Thread hook;

  private volatile boolean exiting;

  private Engines() {}

  /** Returns a folder's engine, which the caller must {@link SharedEngine#leave}. */
  SharedEngine join(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    Path root = folder.toRealPath();
    SharedEngine engine;
    boolean isNew;
    synchronized (this) {
      engine = byPath.computeIfAbsent(root, SharedEngine::new);
      isNew = engine.managers.getAndIncrement() == 0;
      addHook();
    }
    if (isNew) {
      // Or a program that never stops its managers would hold every store that it has deleted.
      snapshot().forEach(SharedEngine::dropIfDeleted);
    }
    return engine;
  }

  /** Forgets a closed engine, unless a manager has just joined it. */
  synchronized void forgetIfUnused(SharedEngine engine) {
    if (engine.managers.get() == 0) {
      byPath.remove(engine.root(), engine);
    }
    if (byPath.isEmpty() && hook != null) {
      try {
        // A hook would keep an undeployed application's classes alive.
        Runtime.getRuntime().removeShutdownHook(hook);
        hook = null;
      } catch (IllegalStateException shuttingDown) {
        exiting = true;
      }
    }
  }

  boolean isExiting() {
    return exiting;
  }

  @GuardedBy("this")
  private void addHook() {
    if (hook == null) {
      hook = new Thread(this::atExit, "txfiles-exit");
      try {
        Runtime.getRuntime().addShutdownHook(hook);
      } catch (IllegalStateException shuttingDown) {
        exiting = true;
      }
    }
  }

  /**
   * The program's own hooks run alongside this one, and may commit any open transaction. So an
   * engine in use is left open, and this waits for its next checkpoint instead. From now on,
   * whoever leaves an engine idle closes it, and whoever needs it opens it again.
   */
  private void atExit() {
    exiting = true;
    long start = System.nanoTime();
    while (snapshot().stream().filter(engine -> !engine.emptyLogAtExit()).count() > 0
        && System.nanoTime() - start < PATIENCE_AT_EXIT.toNanos()) {
      LockSupport.parkNanos(POLL.toNanos());
    }
  }

  private synchronized List<SharedEngine> snapshot() {
    return List.copyOf(byPath.values());
  }
}
