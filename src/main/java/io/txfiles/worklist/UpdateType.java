package io.txfiles.worklist;

/** What happened to an item. */
public enum UpdateType {
  /** It was not in the list, and now is. */
  ADDED,
  /** It was in the list, and still is. */
  CHANGED,
  /** It was in the list, and now is not. */
  REMOVED,
  /** It may have been in the list, and now is. */
  ADDED_OR_CHANGED,
  /** It may have been in the list, and now is not. */
  REMOVED_OR_NOTHING;

  /** Returns whether the item is out of the list afterwards. */
  public boolean removes() {
    return this == REMOVED || this == REMOVED_OR_NOTHING;
  }
}
