package io.txfiles.worklist;

import static io.txfiles.json.JsonLine.quote;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An immutable set of items, by id and in the list's order. */
record Items(SortedList<WorkItem> byId, SortedList<WorkItem> ordered) {
  static final Items EMPTY = of(List.of());

  /** The ids must differ. */
  static Items of(Collection<WorkItem> items) {
    return new Items(
        SortedList.of(Comparator.comparing(WorkItem::id), items),
        SortedList.of(WorkItem.ORDER, items));
  }

  @Nullable WorkItem find(String id) {
    return byId.find(WorkItem.bare(id));
  }

  int maxPriority() {
    return ordered.isEmpty() ? WorkItem.NORMAL_PRIORITY : ordered.get(0).priority();
  }

  /** Returns why an update does not fit these items, or null if it does. */
  @Nullable String objectionTo(ItemUpdate update) {
    WorkItem item = update.item();
    boolean present = byId.find(item) != null;
    return switch (update.type()) {
      case ADDED -> present ? "item " + quote(item.id()) + " is already in the list" : null;
      case CHANGED, REMOVED -> present ? null : "item " + quote(item.id()) + " is not in the list";
      case ADDED_OR_CHANGED, REMOVED_OR_NOTHING -> null;
    };
  }

  Items apply(ItemUpdate update) {
    WorkItem item = update.item();
    WorkItem old = byId.find(item);
    SortedList<WorkItem> others = old == null ? ordered : ordered.without(old);
    return update.type().removes()
        ? new Items(byId.without(item), others)
        : new Items(byId.with(item), others.with(item));
  }
}
