package io.txfiles.cli;

import io.txfiles.cli.SourceTree.Problem;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** What an import changed, or would change. A folder's name ends in a slash. */
final class ImportReport {
  enum Action {
    ADDED,
    REPLACED,
    DELETED
  }

  private record Change(Action action, String name) {}

  private final List<Change> changes = new ArrayList<>();
  private long unchanged;

  void add(Action action, String name) {
    changes.add(new Change(action, name));
  }

  void unchanged() {
    unchanged++;
  }

  void printChanges(StandardOutput out) throws IOException {
    for (Change change : changes) {
      out.line("%-8s  %s".formatted(Text.word(change.action()), Text.name(change.name())));
    }
  }

  String summary() {
    return Arrays.stream(Action.values())
            .map(action -> count(named(action)) + " " + Text.word(action))
            .collect(Collectors.joining(", "))
        + ", "
        + unchanged
        + " unchanged";
  }

  JsonLine json(boolean committed, List<Problem> problems) {
    JsonLine json = JsonLine.of("committed", committed);
    for (Action action : Action.values()) {
      json.put(Text.word(action), named(action));
    }
    return json.put("unchanged", unchanged)
        .put(
            "notStored",
            problems.stream()
                .map(p -> JsonLine.of("name", p.name()).put("reason", p.reason()))
                .toList());
  }

  private List<String> named(Action action) {
    return changes.stream().filter(change -> change.action() == action).map(Change::name).toList();
  }

  private static String count(List<String> names) {
    long folders = names.stream().filter(name -> name.endsWith("/")).count();
    return Text.count(names.size() - folders, "file")
        + (folders == 0 ? "" : " and " + Text.count(folders, "folder"));
  }
}
