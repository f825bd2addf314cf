package io.txfiles.worklist;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A client's copy of one list, kept current with {@code
 * mirror.apply(list.updateSince(mirror.revision()))}. It is safe for any number of threads.
 */
public final class WorklistMirror {
  // These are guarded by this.
  private @Nullable String listId;
  private Revision revision = Revision.NONE;
  private Items items = Items.EMPTY;

  /** Creates an empty mirror at {@link Revision#NONE}. */
  public WorklistMirror() {}

  /**
   * Applies an update, whole or not at all, and closes it.
   *
   * @throws IllegalArgumentException if its source is not this mirror's revision, it is of another
   *     list, some of it has been read, or it does not fit the items
   */
  public synchronized void apply(WorklistUpdate update) {
    if (listId != null && !listId.equals(update.listId())) {
      throw refused(update, "the mirror is of \"" + listId + "\"");
    }
    if (!update.sourceRevision().equals(revision)) {
      throw refused(update, "the mirror is at " + revision);
    }
    List<ItemUpdate> entries = update.all();
    if (entries.size() != update.size()) {
      throw refused(update, "some of it has been read");
    }
    Items next = update.isFull() ? Items.EMPTY : items;
    for (ItemUpdate entry : entries) {
      String objection = next.objectionTo(entry);
      if (objection != null) {
        throw refused(update, entry.type() + ", but " + objection);
      }
      next = next.apply(entry);
    }
    items = next;
    revision = update.targetRevision();
    listId = update.listId();
  }

  /** Returns the revision that this copy shows. */
  public synchronized Revision revision() {
    return revision;
  }

  /** Returns the items in the list's order. Later updates do not show in it. */
  public synchronized List<WorkItem> items() {
    return items.ordered();
  }

  /** Returns the item with this id. */
  public synchronized Optional<WorkItem> find(String id) {
    return Optional.ofNullable(items.find(id));
  }

  /** Returns the highest priority, or the normal one if there are no items. */
  public synchronized int maxPriority() {
    return items.maxPriority();
  }

  private static IllegalArgumentException refused(WorklistUpdate update, String reason) {
    return new IllegalArgumentException("cannot apply " + update + ": " + reason);
  }
}
