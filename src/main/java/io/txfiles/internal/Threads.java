package io.txfiles.internal;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.security.PrivilegedAction;
import java.util.concurrent.ThreadFactory;
import java.util.function.Supplier;
import org.apache.commons.io.function.IOSupplier;

/** A store's dealings with threads. */
public final class Threads {
  private Threads() {}

  /** A thread whose transactions are jobs of our own. */
  private static final class Background extends Thread {
    Background(Runnable task, String name) {
      super(topGroup(), task, name, 0, false);
    }
  }

  /** Makes a store's background threads, which never keep the JVM alive. */
  public static ThreadFactory named(String job, String store) {
    return task -> detached(() -> new Background(task, "txfiles-" + job + " " + store));
  }

  /** Makes such threads for running the application's listeners and callbacks. */
  public static ThreadFactory forApplication(String job, String store) {
    return task ->
        detached(() -> new Thread(topGroup(), task, "txfiles-" + job + " " + store, 0, false));
  }

  public static boolean isOurs(Thread thread) {
    return thread instanceof Background;
  }

  /**
   * A thread is made by whichever caller first needs it. It must inherit nothing that would keep
   * that caller's classes in memory once its application has been undeployed.
   */
  @SuppressWarnings("removal") // Up to Java 23 a thread keeps the callers on its maker's stack.
  private static Thread detached(Supplier<Thread> make) {
    Thread thread =
        java.security.AccessController.doPrivileged((PrivilegedAction<Thread>) make::get);
    thread.setContextClassLoader(Threads.class.getClassLoader());
    thread.setDaemon(true);
    return thread;
  }

  private static ThreadGroup topGroup() {
    ThreadGroup group = requireNonNull(Thread.currentThread().getThreadGroup());
    while (group.getParent() != null) {
      group = group.getParent();
    }
    return group;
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
