package io.txfiles.directory;

import io.txfiles.directory.commit.Tuning;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Stores with sizes so small that a short test meets checkpoints, manifests and the spool. */
public final class SmallStores {
  private SmallStores() {}

  /** All work happens on the caller's thread, so a seed repeats every system call. */
  public static DirectoryStore.Builder singleThreaded(Path directory) {
    return DirectoryStore.builder(directory)
        .tuning(new Tuning(24_000, 6, 12, Duration.ofDays(1), 4000, 5000, 1000, name -> inline()));
  }

  /** Checkpoints run in the background, as they do in use. */
  public static DirectoryStore.Builder threaded(Path directory) {
    return DirectoryStore.builder(directory)
        .tuning(
            new Tuning(
                24_000, 6, 12, Duration.ofDays(1), 4000, 5000, 1000, Tuning.DEFAULT.workers()));
  }

  /** The real sizes, and no checkpoint by age, so that a test can tell what is in the log. */
  public static DirectoryStore.Builder withoutTimer(Path directory) {
    return scaled(directory, 1);
  }

  /** No checkpoint before the close, whatever is written. */
  public static DirectoryStore.Builder withoutCheckpoints(Path directory) {
    return scaled(directory, 1000);
  }

  /**
   * Makes the commit of a store's one prepared transaction fail past its commit point, on a real
   * disk. Returns the folder that is in the way of its manifest, whose next name ends in {@code
   * suffix}.
   */
  public static Path blockManifest(Path directory, String suffix) throws IOException {
    try (var manifests =
        Files.newDirectoryStream(directory.resolve(".txfiles/staging"), "*.prepared")) {
      Path manifest = manifests.iterator().next();
      return Files.createDirectory(
          manifest.resolveSibling(manifest.getFileName().toString().replace(".prepared", suffix)));
    }
  }

  private static DirectoryStore.Builder scaled(Path directory, int factor) {
    Tuning real = Tuning.DEFAULT;
    return DirectoryStore.builder(directory)
        .tuning(
            new Tuning(
                factor * real.logBytes(),
                factor * real.logEntries(),
                factor * real.changedNames(),
                Duration.ofDays(1),
                real.inlineBytes(),
                real.memory(),
                real.changesPerTransaction(),
                real.workers()));
  }

  private static ScheduledExecutorService inline() {
    return new ScheduledThreadPoolExecutor(0) {
      @Override
      public void execute(Runnable task) {
        task.run();
      }

      @Override
      public ScheduledFuture<?> schedule(Runnable task, long delay, TimeUnit unit) {
        return null;
      }
    };
  }
}
