package io.txfiles.directory.tree;

import java.util.concurrent.atomic.AtomicLong;

/** The heap that all transactions of a run may fill with small contents. */
final class MemoryBudget {
  private final AtomicLong free;
  private final int largestContent;

  MemoryBudget(long bytes, int largestContent) {
    this.free = new AtomicLong(bytes);
    this.largestContent = largestContent;
  }

  /** Returns whether a content belongs in a file of its own, however much is free. */
  boolean isTooLarge(int bytes) {
    return bytes > largestContent;
  }

  boolean take(long bytes) {
    if (free.addAndGet(-bytes) >= 0) {
      return true;
    }
    giveBack(bytes);
    return false;
  }

  void giveBack(long bytes) {
    free.addAndGet(bytes);
  }
}
