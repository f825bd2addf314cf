package io.txfiles.cli;

import io.txfiles.PublishDelayedException;
import io.txfiles.directory.CheckReport;
import io.txfiles.directory.WaitingChange;
import io.txfiles.internal.Utf8Paths;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Words the changes that wait for the file system, and the files kept in the store's folder. */
record WaitReport(List<WaitingChange> waiting, List<String> keptFiles) {
  private static final String SEE_STATUS = "; see `txfiles status`";

  static WaitReport of(CheckReport report) throws IOException {
    List<String> kept = new ArrayList<>();
    for (Path file : report.keptFiles()) {
      kept.add(Utf8Paths.text(file));
    }
    return new WaitReport(report.waiting(), kept);
  }

  static String warning(String store, List<WaitingChange> earlier) {
    WaitingChange first = earlier.get(0);
    return "warning: store %s: %s, committed earlier, is not yet in the directory: %s%s%s"
        .formatted(
            store,
            first.name(),
            first.reason(),
            earlier.size() == 1 ? "" : " (" + earlier.size() + " changes wait)",
            SEE_STATUS);
  }

  static String describe(PublishDelayedException delay) {
    return delay.getMessage() + SEE_STATUS;
  }

  JsonLine addTo(JsonLine json) {
    List<JsonLine> changes =
        waiting.stream()
            .map(change -> JsonLine.of("name", change.name()).put("reason", change.reason()))
            .toList();
    return json.put("waiting", changes).put("keptFiles", keptFiles);
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    for (WaitingChange change : waiting) {
      lines.add("waiting   " + Text.name(change.name()) + ": " + Text.line(change.reason()));
    }
    if (!waiting.isEmpty()) {
      lines.add("What waits is committed, but not yet in the directory. To end a wait, either");
      lines.add("  mend the cause and run `txfiles recover STORE`,");
      lines.add("  commit another change to the name, such as `mv` or `rm`, or");
      lines.add("  run `txfiles give-up STORE NAME`, which saves the content.");
    }
    keptFiles.forEach(file -> lines.add("kept      " + Text.name(file)));
    if (!keptFiles.isEmpty()) {
      lines.add("What is kept was in a commit's way, or was given up. Move it out or delete it.");
    }
    return lines;
  }
}
