package io.txfiles.internal;

import java.util.concurrent.ThreadFactory;

/** Makes a store's background threads, which never keep the JVM alive. */
public final class Threads {
  private Threads() {}

  public static ThreadFactory named(String job, String store) {
    return task -> {
      var thread = new Thread(task, "txfiles-" + job + " " + store);
      thread.setDaemon(true);
      return thread;
    };
  }
}
