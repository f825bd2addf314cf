package io.txfiles.core;

import io.txfiles.internal.Attributes.Kind;

/** What a name stands for, in a store's own terms. It never changes: an edit makes another. */
public interface Node {
  Kind kind();

  /** Returns the version of a committed node. */
  long version();
}
