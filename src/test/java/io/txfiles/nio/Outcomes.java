package io.txfiles.nio;

import java.util.concurrent.Callable;

/** What a call did, in a form that can be compared between file systems. */
final class Outcomes {
  private Outcomes() {}

  /** Returns the result as text, or the nearest JDK class of what was thrown. */
  static String of(Callable<?> call) {
    try {
      return "= " + call.call();
    } catch (Exception e) {
      Class<?> type = e.getClass();
      while (!type.getName().startsWith("java.")) {
        type = type.getSuperclass();
      }
      return "throws " + type.getSimpleName();
    }
  }
}
