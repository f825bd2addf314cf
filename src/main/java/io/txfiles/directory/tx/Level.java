package io.txfiles.directory.tx;

import io.txfiles.lock.Compatibility;
import io.txfiles.lock.LockRequest;

/**
 * The ways to lock a name. The levels are chosen so that the lock manager's rule, two levels agree
 * if their sum is at most 6, gives the usual table for a hierarchy (IS, IX, S, SIX, X).
 */
enum Level {
  /** I read this file, or work beneath this folder. */
  USE(1, Compatibility.REENTRANT),
  /** I add to or remove from this folder, or create it. */
  CHANGE(3, Compatibility.REENTRANT),
  /** I listed this folder, or found this name absent. */
  SCAN(4, Compatibility.REENTRANT_AND_SUPPORT),
  SCAN_AND_CHANGE(5, Compatibility.REENTRANT),
  /** I write this name, and all beneath it. */
  WRITE(6, Compatibility.REENTRANT);

  final int level;

  @SuppressWarnings("ImmutableEnumChecker") // A request is immutable.
  final LockRequest request;

  Level(int level, Compatibility compatibility) {
    this.level = level;
    this.request = LockRequest.of(level).withCompatibility(compatibility);
  }

  static Level of(int level) {
    for (Level each : values()) {
      if (each.level == level) {
        return each;
      }
    }
    throw new IllegalArgumentException("no lock mode has level " + level);
  }
}
