package io.txfiles.cli;

import io.txfiles.StoreInUseException;
import io.txfiles.directory.CheckReport;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;

@Command(
    name = "check",
    description = {
      "Look for damage in a closed store's own files.",
      "Changes nothing, and exits 1 if it finds any. Not for a store in PostgreSQL."
    })
final class CheckCommand extends StoreCommand {

  @Override
  void run(Call call) throws IOException {
    DirectoryLocation directory = call.location().directory("check");
    CheckReport report;
    try {
      report = directory.check();
    } catch (StoreInUseException e) {
      throw new IOException(e.getMessage() + "; stop it first, or run `txfiles status`", e);
    }
    List<String> lines = new ArrayList<>();
    report.problems().forEach(problem -> lines.add("problem   " + Text.line(problem)));
    lines.addAll(inDoubt(report));
    report.prepared().forEach(id -> lines.add("prepared  " + Text.name(id)));
    WaitReport waits = WaitReport.of(report);
    lines.addAll(waits.lines());
    if (report.problems().isEmpty()) {
      int redo = report.commitsToRedo();
      lines.add(
          "No problems"
              + (redo == 0 ? "" : "; the next open redoes " + Text.count(redo, "commit")));
    }
    call.report(
        waits.addTo(
            JsonLine.of("problems", report.problems())
                .put("filesInDoubt", report.filesInDoubt())
                .put("commitsToRedo", report.commitsToRedo())
                .put("prepared", report.prepared())
                .put("resolved", report.resolved())),
        lines);
    if (!report.problems().isEmpty()) {
      throw new IOException(
          "store %s has %s; if its log is damaged, restore a backup or run `txfiles recover STORE --salvage`"
              .formatted(directory.name(), Text.count(report.problems().size(), "problem")));
    }
  }

  static List<String> inDoubt(CheckReport report) {
    return report.filesInDoubt().stream().map(name -> "in doubt  " + Text.name(name)).toList();
  }
}
