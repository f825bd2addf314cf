package io.txfiles.worklist;

import static java.util.Objects.requireNonNull;

/**
 * What happened to one item.
 *
 * @param type the kind of change
 * @param item the item's last state; if there was nothing to remove, it has only its id
 */
public record ItemUpdate(UpdateType type, WorkItem item) {
  /** Checks for nulls. */
  public ItemUpdate {
    requireNonNull(type, "type");
    requireNonNull(item, "item");
  }
}
