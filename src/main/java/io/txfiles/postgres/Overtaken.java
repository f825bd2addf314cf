package io.txfiles.postgres;

import io.txfiles.StoreDamagedException;
import io.txfiles.core.Found;

/**
 * Says that what one statement found was gone at the next. Under a lock that is damage. Without one
 * a commit has come between, unless the very same thing is missed twice.
 */
final class Overtaken extends Exception {
  private static final long serialVersionUID = 1L;

  final transient Object what;

  private Overtaken(Object what) {
    super(null, null, false, false);
    this.what = what;
  }

  static StoreDamagedException failure(String store, String message, Object what) {
    return new StoreDamagedException("store " + store + ": " + message, new Overtaken(what));
  }

  static StoreDamagedException content(String store, Found<Inode> file) {
    return failure(
        store, "txfiles.chunks lacks part of the content of " + file.name(), file.existing());
  }
}
