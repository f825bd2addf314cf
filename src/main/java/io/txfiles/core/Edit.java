package io.txfiles.core;

import io.txfiles.ChangeKind;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's change to one name.
 *
 * @param name as the store spells it
 * @param node null if it is deleted
 * @param before what is committed under it
 * @param order rises with each write of its transaction
 */
public record Edit<N extends Node>(String name, @Nullable N node, @Nullable N before, long order) {
  ChangeKind kind() {
    if (node == null) {
      return ChangeKind.DELETED;
    }
    return before == null ? ChangeKind.CREATED : ChangeKind.CHANGED;
  }
}
