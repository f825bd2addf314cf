package io.txfiles.worklist;

import java.io.Closeable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Pages through one revision of a list, highest priority first and then by id. Like a {@link
 * java.util.ListIterator} it stands between two items, so {@code previous(n)} after {@code next(n)}
 * returns the same page.
 *
 * <p>A count below 1 is an {@link IllegalArgumentException}, and paging after {@link #close} is an
 * {@link IllegalStateException}.
 */
public final class WorklistCursor implements Closeable {
  private final Revision revision;
  private final int size;

  // These are guarded by this.
  private @Nullable List<WorkItem> items;
  private int position;

  WorklistCursor(Revision revision, List<WorkItem> items) {
    this.revision = revision;
    this.size = items.size();
    this.items = items;
  }

  /** Returns the revision that this cursor shows. */
  public Revision revision() {
    return revision;
  }

  /** Returns the number of items. */
  public int size() {
    return size;
  }

  /** Returns the index of the item that {@link #next(int)} would start with. */
  public synchronized int position() {
    return position;
  }

  /** Returns up to {@code count} further items, and none at the end. */
  public synchronized List<WorkItem> next(int count) {
    return next(position, count);
  }

  /**
   * Returns up to {@code count} items from index {@code start}, and stands after them.
   *
   * @throws IllegalArgumentException if the start is below 0 or above the size
   */
  public synchronized List<WorkItem> next(int start, int count) {
    List<WorkItem> all = items();
    if (start < 0 || start > size) {
      throw new IllegalArgumentException("the start must be from 0 to " + size + ", not " + start);
    }
    position = start + Math.min(checkCount(count), size - start);
    return List.copyOf(all.subList(start, position));
  }

  /**
   * Returns up to {@code count} earlier items, in the list's order, and stands before them.
   *
   * @throws IllegalArgumentException if the cursor is at the start
   */
  public synchronized List<WorkItem> previous(int count) {
    List<WorkItem> all = items();
    int end = position;
    if (end == 0) {
      throw new IllegalArgumentException("the cursor is at the start, and cannot go back");
    }
    position = Math.max(0, end - checkCount(count));
    return List.copyOf(all.subList(position, end));
  }

  /** Returns all further items, and closes. */
  public synchronized List<WorkItem> rest() {
    List<WorkItem> rest = next(Integer.MAX_VALUE);
    close();
    return rest;
  }

  @Override
  public synchronized void close() {
    items = null;
  }

  synchronized void moveTo(int index) {
    position = index;
  }

  static int checkCount(int count) {
    if (count < 1) {
      throw new IllegalArgumentException("the count must be at least 1, not " + count);
    }
    return count;
  }

  private synchronized List<WorkItem> items() {
    if (items == null) {
      throw new IllegalStateException("the cursor on revision " + revision + " is closed");
    }
    return items;
  }
}
