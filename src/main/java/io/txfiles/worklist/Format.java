package io.txfiles.worklist;

import static io.txfiles.json.JsonLine.quote;

import io.txfiles.StoreDamagedException;
import io.txfiles.internal.RestoreMarks;
import io.txfiles.json.Fields;
import io.txfiles.json.JsonLine;
import io.txfiles.json.JsonLines;
import io.txfiles.worklist.ListState.Entry;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IllformedLocaleException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** The lines of a snapshot and a journal, as docs/worklists.md specifies them. */
final class Format {
  private static final String SNAPSHOT = "txfiles-worklist-snapshot";
  private static final String JOURNAL = RestoreMarks.JOURNAL_FORMAT;
  private static final int VERSION = 1;
  private static final long MAX_COUNT = Long.MAX_VALUE / 2;

  private Format() {}

  static JsonLine snapshotHeader(ListState state) {
    return header(SNAPSHOT, state).put("count", state.revision().count());
  }

  static JsonLine journalHeader(ListState state) {
    return header(JOURNAL, state).put("after", state.oldestCount());
  }

  static JsonLine line(Entry entry) {
    return JsonLine.of("count", entry.count())
        .put("type", entry.update().type().name())
        .put("item", line(entry.update().item()));
  }

  static JsonLine line(WorkItem item) {
    JsonLine line = JsonLine.of("id", item.id());
    if (item.equals(WorkItem.bare(item.id()))) {
      return line;
    }
    Map<String, String> titles = new TreeMap<>();
    item.titles().forEach((locale, text) -> titles.put(locale.toLanguageTag(), text));
    return line.put("title", item.title())
        .put("priority", item.priority())
        .put("state", item.state())
        .putUnlessEmpty("titles", titles)
        .putUnlessEmpty("attributes", item.attributes());
  }

  /** Returns the item, or throws {@link IllegalArgumentException} if it is too large to store. */
  static WorkItem checkSize(WorkItem item) {
    if (!line(item).fits()) {
      throw new IllegalArgumentException(JsonLine.tooLarge("item", item.id()));
    }
    return item;
  }

  static Revision readSnapshotHeader(JsonLines snapshot) throws IOException {
    return revision(snapshot.first(), SNAPSHOT, "count");
  }

  static ListState read(JsonLines snapshot, JsonLines journal) throws IOException {
    Revision revision = readSnapshotHeader(snapshot);
    Map<String, WorkItem> items = new LinkedHashMap<>();
    for (Fields line = snapshot.next(); line != null; line = snapshot.next()) {
      WorkItem item = item(line);
      if (items.put(item.id(), item) != null) {
        throw line.damaged("item " + quote(item.id()) + " is listed twice");
      }
    }
    List<Entry> history = readHistory(journal, revision);
    return readTail(ListState.of(revision, Items.of(items.values()), history), journal);
  }

  /** Applies the records that follow {@code start}'s revision. */
  static ListState readTail(ListState start, JsonLines journal) throws IOException {
    ListState state = start;
    for (Fields line = journal.next(); line != null; line = journal.next()) {
      ItemUpdate update = update(line, state.revision().count() + 1);
      String objection = state.items().objectionTo(update);
      if (objection != null) {
        throw line.damaged(update.type() + ", but " + objection);
      }
      state = state.plus(update);
    }
    return state;
  }

  /** Reads the records that the snapshot already includes. */
  private static List<Entry> readHistory(JsonLines journal, Revision snapshot) throws IOException {
    Fields line = journal.first();
    Revision start = revision(line, JOURNAL, "after");
    if (!start.initialized().equals(snapshot.initialized()) || start.count() > snapshot.count()) {
      throw line.damaged("the journal starts at " + start + ", but the snapshot is at " + snapshot);
    }
    List<Entry> history = new ArrayList<>();
    for (long count = start.count() + 1; count <= snapshot.count(); count++) {
      Fields next = journal.next();
      if (next == null) {
        throw line.damaged("the journal ends here, but the snapshot is at " + snapshot);
      }
      line = next;
      history.add(new Entry(count, update(line, count)));
    }
    return history;
  }

  private static JsonLine header(String format, ListState state) {
    return JsonLine.format(format, VERSION)
        .put("initialized", state.revision().initialized().toString());
  }

  private static Revision revision(Fields header, String format, String count)
      throws StoreDamagedException {
    header.expectFormat(format, VERSION);
    Instant initialized = header.instant("initialized");
    var revision = new Revision(initialized, header.number(count, 0, MAX_COUNT));
    header.expectNoMore();
    return revision;
  }

  private static ItemUpdate update(Fields line, long expected) throws StoreDamagedException {
    long count = line.number("count", 1, Long.MAX_VALUE);
    if (count != expected) {
      throw line.damaged("expected count " + expected + ", found " + count);
    }
    String name = line.text("type");
    UpdateType type;
    try {
      type = UpdateType.valueOf(name);
    } catch (IllegalArgumentException e) {
      throw line.damaged("type " + quote(name) + " is none of " + List.of(UpdateType.values()));
    }
    var update = new ItemUpdate(type, item(line.object("item")));
    line.expectNoMore();
    return update;
  }

  private static WorkItem item(Fields fields) throws StoreDamagedException {
    String id = fields.text("id");
    String title = fields.has("title") ? fields.text("title") : "";
    int priority =
        fields.has("priority")
            ? (int) fields.number("priority", Integer.MIN_VALUE, Integer.MAX_VALUE)
            : WorkItem.NORMAL_PRIORITY;
    String state = fields.has("state") ? fields.text("state") : WorkItem.OPEN;
    Map<Locale, String> titles = titles(fields);
    Map<String, String> attributes = fields.texts("attributes");
    fields.expectNoMore();
    try {
      // A line that was written by hand can grow when a compaction writes it again.
      return checkSize(new WorkItem(id, title, priority, state, titles, attributes));
    } catch (IllegalArgumentException e) {
      throw fields.damaged(String.valueOf(e.getMessage()));
    }
  }

  private static Map<Locale, String> titles(Fields item) throws StoreDamagedException {
    Map<Locale, String> titles = new HashMap<>();
    for (var title : item.texts("titles").entrySet()) {
      String tag = title.getKey();
      try {
        if (titles.put(new Locale.Builder().setLanguageTag(tag).build(), title.getValue())
            != null) {
          throw item.damaged("the title for " + quote(tag) + " is given twice");
        }
      } catch (IllformedLocaleException e) {
        throw item.damaged(quote(tag) + " is not a language tag, such as de-CH");
      }
    }
    return titles;
  }
}
