package io.txfiles.worklist;

import static io.txfiles.worklist.UpdateType.ADDED;
import static io.txfiles.worklist.UpdateType.ADDED_OR_CHANGED;
import static io.txfiles.worklist.UpdateType.CHANGED;
import static io.txfiles.worklist.UpdateType.REMOVED;
import static io.txfiles.worklist.UpdateType.REMOVED_OR_NOTHING;

import java.time.Instant;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A list at one revision. Immutable, so that transactions, updates and cursors share it.
 *
 * @param snapshotCount the count at which the snapshot was written
 * @param history the journal's records, which end at {@code revision}
 */
record ListState(Revision revision, Items items, long snapshotCount, SortedList<Entry> history) {
  private static final int MIN_SLACK = 100;

  /** One record of the journal. */
  record Entry(long count, ItemUpdate update) {}

  static ListState of(Revision revision, Items items, List<Entry> history) {
    return new ListState(
        revision,
        items,
        revision.count(),
        SortedList.of(Comparator.comparingLong(Entry::count), history));
  }

  /** Returns the oldest count from which the history leads here. */
  long oldestCount() {
    return revision.count() - history.size();
  }

  ListState plus(ItemUpdate update) {
    long count = revision.count() + 1;
    return new ListState(
        new Revision(revision.initialized(), count),
        items.apply(update),
        snapshotCount,
        history.with(new Entry(count, update)));
  }

  ListState compacted(int keep) {
    return of(revision, items, history.subList(Math.max(0, history.size() - keep), history.size()));
  }

  /** Returns the same items as a list that no earlier revision leads to. */
  ListState reinitialized(Instant time) {
    return of(new Revision(time, revision.count()), items, List.of());
  }

  boolean isCompact(int keep) {
    return snapshotCount == revision.count() && history.size() <= keep;
  }

  /**
   * A compaction waits for as many edits as it has lines to write, so its cost per edit is flat.
   */
  boolean isDueForCompaction(int keep) {
    return history.size() - keep > Math.max(MIN_SLACK, (long) items.ordered().size() + keep);
  }

  WorklistUpdate updateSince(String listId, Revision source) {
    boolean full =
        source.equals(Revision.NONE)
            || !source.initialized().equals(revision.initialized())
            || source.count() > revision.count()
            || source.count() < oldestCount();
    List<ItemUpdate> entries =
        full
            ? allAsAdded(items.ordered())
            : merge(history.subList((int) (source.count() - oldestCount()), history.size()));
    int highest = items.maxPriority();
    int highestEntry = full ? highest : WorklistUpdate.maxPriorityOf(entries);
    return new WorklistUpdate(listId, source, revision, highest, highestEntry, full, entries);
  }

  private static List<ItemUpdate> allAsAdded(List<WorkItem> items) {
    return new AbstractList<>() {
      @Override
      public ItemUpdate get(int index) {
        return new ItemUpdate(ADDED, items.get(index));
      }

      @Override
      public int size() {
        return items.size();
      }
    };
  }

  private record Span(UpdateType first, ItemUpdate last) {
    Span then(Span later) {
      // A second removal found nothing, so it knows less about the item than the first.
      return last.type().removes() && later.last.type().removes()
          ? this
          : new Span(first, later.last);
    }

    @Nullable UpdateType type() {
      boolean gone = last.type().removes();
      return switch (first) {
        case ADDED -> gone ? null : ADDED;
        case CHANGED, REMOVED -> gone ? REMOVED : CHANGED;
        case ADDED_OR_CHANGED, REMOVED_OR_NOTHING -> gone ? REMOVED_OR_NOTHING : ADDED_OR_CHANGED;
      };
    }
  }

  private static List<ItemUpdate> merge(List<Entry> records) {
    Map<String, Span> spans = new LinkedHashMap<>();
    for (Entry entry : records) {
      ItemUpdate update = entry.update();
      spans.merge(update.item().id(), new Span(update.type(), update), Span::then);
    }
    List<ItemUpdate> merged = new ArrayList<>();
    for (Span span : spans.values()) {
      UpdateType type = span.type();
      if (type != null) {
        merged.add(new ItemUpdate(type, span.last().item()));
      }
    }
    return merged;
  }
}
