package io.txfiles.core;

import io.txfiles.StoreStoppedException;

/** The store's side of a {@link Lifecycle}. */
interface Host {
  String store();

  /** Returns whether the store serves nothing until it is recovered. */
  boolean needsRecovery();

  /** Throws once prepared transactions may no longer be decided. */
  void checkNotStopped() throws StoreStoppedException;

  /** Hears that some transaction's status has changed. It takes no memory. */
  void changed();
}
