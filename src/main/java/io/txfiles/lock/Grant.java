package io.txfiles.lock;

import org.jspecify.annotations.Nullable;

/** One owner's grant on one resource. It is also a link in that owner's list of holds. */
final class Grant<O, R> {
  final Owner<O, R> owner;
  final Lock<O, R> lock;

  // Guarded by the lock's stripe. The level is 0 before the grant and after the release.
  int level;
  int handles;
  boolean takenWithoutHandle;

  // Guarded by the owner's stripe, and fixed once the owner has ended.
  @Nullable Grant<O, R> older;
  @Nullable Grant<O, R> newer;

  Grant(Owner<O, R> owner, Lock<O, R> lock) {
    this.owner = owner;
    this.lock = lock;
  }

  int count() {
    return level == 0 ? 0 : handles + (takenWithoutHandle ? 1 : 0);
  }
}
