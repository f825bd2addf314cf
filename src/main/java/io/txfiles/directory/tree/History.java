package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Change;

/** What the log says of the names that are being published, beyond their last change. */
public interface History {
  /** Returns the time that a change gives its file. */
  long stampOf(Change change);

  /** Returns whether a file under the change's name is one that a commit found or left there. */
  boolean accountsFor(Change change, Stat file);

  /** Returns the history of a commit that has just been logged. */
  static History of(long stamp) {
    return new History() {
      @Override
      public long stampOf(Change change) {
        return stamp;
      }

      @Override
      public boolean accountsFor(Change change, Stat file) {
        return change.base() == null || change.base().matches(file) || file.modified() == stamp;
      }
    };
  }
}
