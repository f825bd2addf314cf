package io.txfiles.cli;

import io.txfiles.cli.SourceTree.Problem;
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

  void printChanges(Output out) throws IOException {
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

  Json.Fields json(boolean committed, List<Problem> problems) {
    Json.Fields json = Json.of("committed", committed);
    for (Action action : Action.values()) {
      json.and(Text.word(action), named(action));
    }
    return json.and("unchanged", unchanged)
        .and(
            "notStored",
            problems.stream()
                .map(p -> Json.of("name", p.name()).and("reason", p.reason()))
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
