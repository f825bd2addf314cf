package io.txfiles.cli;

import io.txfiles.json.JsonLine;
import io.txfiles.worklist.ItemUpdate;
import io.txfiles.worklist.Revision;
import io.txfiles.worklist.WorkItem;
import io.txfiles.worklist.Worklist;
import io.txfiles.worklist.WorklistUpdate;
import java.io.IOException;
import java.util.ArrayList;
import java.util.IllformedLocaleException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "worklist",
    description = "Read a worklist.",
    subcommands = {WorklistCommand.Show.class, WorklistCommand.Changes.class})
final class WorklistCommand {
  private WorklistCommand() {}

  /** Prints what a client would get from one revision on. */
  private abstract static class Reading extends StoreCommand {
    @Parameters(index = "1", paramLabel = "LIST", description = "The list's folder in the store.")
    private String folder = "";

    @Option(
        names = "--locale",
        paramLabel = "TAG",
        split = ",",
        description = "Languages for the titles, best first, such as de-CH,fr.")
    private List<String> tags = new ArrayList<>();

    private List<Locale> locales = List.of();

    final WorklistUpdate read(Call call, Revision since) throws IOException {
      try {
        locales =
            tags.stream().map(tag -> new Locale.Builder().setLanguageTag(tag).build()).toList();
      } catch (IllformedLocaleException e) {
        throw new UsageException("--locale takes tags such as de-CH: " + e.getMessage());
      }
      try (OpenStore open = call.location().open()) {
        return open.apply(store -> Worklist.at(store, folder).updateSince(since));
      }
    }

    final String title(WorkItem item) {
      return item.title(locales);
    }

    final JsonLine json(WorkItem item) {
      Map<String, String> titles = new TreeMap<>();
      item.titles().forEach((locale, title) -> titles.put(locale.toLanguageTag(), title));
      return JsonLine.of("id", item.id())
          .put("title", title(item))
          .put("priority", item.priority())
          .put("state", item.state())
          .put("titles", titles)
          .put("attributes", item.attributes());
    }

    static List<String> lines(String heading, Table table, WorklistUpdate update) {
      List<String> lines = new ArrayList<>(List.of(Text.name(update.listId()) + ": " + heading));
      if (update.size() > 0) {
        lines.addAll(table.lines());
      }
      return lines;
    }
  }

  @Command(name = "show", description = "Print a worklist's items, most urgent first.")
  static final class Show extends Reading {
    @Override
    void run(Call call) throws IOException {
      try (WorklistUpdate update = read(call, Revision.NONE)) {
        List<WorkItem> items = update.all().stream().map(ItemUpdate::item).toList();
        Table table = new Table().row("ID", "PRIORITY", "STATE", "TITLE");
        items.forEach(item -> table.row(item.id(), item.priority(), item.state(), title(item)));
        call.report(
            JsonLine.of("list", update.listId())
                .put("revision", update.targetRevision())
                .put("items", items.stream().map(this::json).toList()),
            lines(
                Text.count(items.size(), "item") + " at " + update.targetRevision(),
                table,
                update));
      }
    }
  }

  @Command(name = "changes", description = "Print what changed in a worklist since a revision.")
  static final class Changes extends Reading {
    @Option(
        names = "--since",
        paramLabel = "REVISION",
        description = "A revision that `show` or `changes` printed. The default gives every item.")
    private String since = Revision.NONE.toString();

    @Override
    void run(Call call) throws IOException {
      try (WorklistUpdate update = read(call, source())) {
        List<JsonLine> changes = new ArrayList<>();
        Table table = new Table().row("CHANGE", "ID", "PRIORITY", "STATE", "TITLE");
        for (ItemUpdate change : update.all()) {
          WorkItem item = change.item();
          changes.add(JsonLine.of("type", change.type()).put("item", json(item)));
          table.row(
              Text.word(change.type()), item.id(), item.priority(), item.state(), title(item));
        }
        String heading =
            update.isFull()
                ? "a full update, which replaces the client's copy,"
                : Text.count(update.size(), "change") + " from " + update.sourceRevision();
        call.report(
            JsonLine.of("list", update.listId())
                .put("since", update.sourceRevision())
                .put("revision", update.targetRevision())
                .put("full", update.isFull())
                .put("maxPriority", update.maxPriority())
                .put("changes", changes),
            lines(heading + " to " + update.targetRevision(), table, update));
      }
    }

    private Revision source() {
      try {
        return Revision.parse(since);
      } catch (IllegalArgumentException e) {
        throw new UsageException("--since: " + e.getMessage());
      }
    }
  }
}
