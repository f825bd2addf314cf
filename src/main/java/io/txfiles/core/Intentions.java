package io.txfiles.core;

import io.txfiles.internal.Names;
import java.util.HashSet;
import java.util.Set;

/**
 * The names that the attempts of one {@code run} have written, or tried to. A later attempt locks
 * them for writing as it first reads them, so a crowd queues once and does not deadlock again.
 */
final class Intentions {
  /** A transaction with more is held up by something else than a crowd. */
  private static final int MOST = 1000;

  private final Set<String> written = new HashSet<>();
  private final Set<String> changedFolders = new HashSet<>();

  /** Notes a lock that is asked for. */
  void note(String key, Mode mode) {
    if (written.size() + changedFolders.size() < MOST) {
      if (mode == Mode.WRITE) {
        written.add(key);
        changedFolders.add(Names.parent(key));
      } else if (mode == Mode.CHANGE) {
        changedFolders.add(key);
      }
    }
  }

  /** Returns whether a read with this lock would have to make it a stronger one later. */
  boolean overtake(String key, Mode read) {
    return written.contains(key) || (read == Mode.SCAN && changedFolders.contains(key));
  }
}
