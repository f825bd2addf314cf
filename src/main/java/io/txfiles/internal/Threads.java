package io.txfiles.internal;

import java.io.IOException;
import java.util.concurrent.ThreadFactory;
import org.apache.commons.io.function.IOSupplier;

/** A store's dealings with threads. */
public final class Threads {
  private Threads() {}

  /** Makes a store's background threads, which never keep the JVM alive. */
  public static ThreadFactory named(String job, String store) {
    return task -> {
      var thread = new Thread(task, "txfiles-" + job + " " + store);
      thread.setDaemon(true);
      return thread;
    };
  }

  /** Runs work with the interrupt flag cleared, and then sets it again if it was set. */
  public static <T> T withInterruptPutOff(IOSupplier<T> work) throws IOException {
    boolean interrupted = Thread.interrupted();
    try {
      return work.get();
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
