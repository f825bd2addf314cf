package io.txfiles.worklist;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What changed in a list between two revisions: at most one entry for each item, in its last state.
 * It holds no lock. Once it is closed, reading entries is an {@link IllegalStateException}, while
 * the revisions and the other facts stay readable.
 */
public final class WorklistUpdate implements Closeable {
  private final String listId;
  private final Revision source;
  private final Revision target;
  private final int maxPriority;
  private final int maxEntryPriority;
  private final boolean full;
  private final int size;

  // These are guarded by this.
  private @Nullable List<ItemUpdate> entries;
  private int position;

  WorklistUpdate(
      String listId,
      Revision source,
      Revision target,
      int maxPriority,
      int maxEntryPriority,
      boolean full,
      List<ItemUpdate> entries) {
    this.listId = requireNonNull(listId, "listId");
    this.source = requireNonNull(source, "source");
    this.target = requireNonNull(target, "target");
    this.maxPriority = maxPriority;
    this.maxEntryPriority = maxEntryPriority;
    this.full = full;
    this.size = entries.size();
    this.entries = entries;
  }

  /** Rebuilds an update from its parts, for a client that got them over a network. */
  public static WorklistUpdate of(
      String listId,
      Revision source,
      Revision target,
      int maxPriority,
      boolean full,
      List<ItemUpdate> entries) {
    List<ItemUpdate> copy = List.copyOf(entries);
    return new WorklistUpdate(listId, source, target, maxPriority, maxPriorityOf(copy), full, copy);
  }

  static int maxPriorityOf(List<ItemUpdate> entries) {
    return entries.stream()
        .mapToInt(entry -> entry.item().priority())
        .max()
        .orElse(WorkItem.NORMAL_PRIORITY);
  }

  /** Returns the list's {@linkplain Worklist#id id}. */
  public String listId() {
    return listId;
  }

  /** Returns the revision that the client asked from. */
  public Revision sourceRevision() {
    return source;
  }

  /** Returns the revision that the client has once it has applied this update. */
  public Revision targetRevision() {
    return target;
  }

  /** Returns the highest priority in the whole list, or the normal one if it is empty. */
  public int maxPriority() {
    return maxPriority;
  }

  /**
   * Returns the highest priority among this update's own entries, read or not, or the normal one if
   * it has none. A removal counts with the priority that its item had.
   */
  public int maxEntryPriority() {
    return maxEntryPriority;
  }

  /**
   * Returns whether this update replaces the client's copy. It then has every item as {@link
   * UpdateType#ADDED}, in the list's order.
   */
  public boolean isFull() {
    return full;
  }

  /** Returns the number of entries, read or not. */
  public int size() {
    return size;
  }

  /** Returns, unmodifiable, all entries that {@link #next} has not returned, and closes. */
  public synchronized List<ItemUpdate> all() {
    List<ItemUpdate> rest = next(Integer.MAX_VALUE);
    close();
    return rest;
  }

  /**
   * Returns up to {@code count} further entries, and none at the end.
   *
   * @throws IllegalArgumentException if the count is below 1
   */
  public synchronized List<ItemUpdate> next(int count) {
    if (entries == null) {
      throw new IllegalStateException(this + " is closed");
    }
    int start = position;
    position += Math.min(WorklistCursor.checkCount(count), size - start);
    return List.copyOf(entries.subList(start, position));
  }

  @Override
  public synchronized void close() {
    entries = null;
  }

  @Override
  public String toString() {
    return "the update of worklist \"" + listId + "\" from " + source + " to " + target;
  }
}
