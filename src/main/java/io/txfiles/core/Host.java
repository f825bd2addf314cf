package io.txfiles.core;

import io.txfiles.StoreStoppedException;
import io.txfiles.internal.Watchers;
import java.util.function.BooleanSupplier;

/** What the transactions of one store share. */
final class Host {
  final String store;

  /** Woken when some transaction's status has changed. */
  final Watchers watchers = new Watchers();

  /** Whether prepared transactions may no longer be decided. */
  volatile boolean stopped;

  private final BooleanSupplier needsRecovery;

  Host(String store, BooleanSupplier needsRecovery) {
    this.store = store;
    this.needsRecovery = needsRecovery;
  }

  /** Returns whether the store serves nothing until it is recovered. */
  boolean needsRecovery() {
    return needsRecovery.getAsBoolean();
  }

  void checkNotStopped() throws StoreStoppedException {
    if (stopped) {
      throw new StoreStoppedException("store " + store + " has stopped", null);
    }
  }
}
