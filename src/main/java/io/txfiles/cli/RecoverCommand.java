package io.txfiles.cli;

import io.txfiles.RecoveryReport;
import io.txfiles.Store;
import io.txfiles.directory.CheckReport;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.StoreMXBean;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "recover",
    description = {
      "Finish what a crash or a failed write left undone.",
      "Also works while another local JVM has the store open."
    })
final class RecoverCommand extends StoreCommand {
  @Option(
      names = "--salvage",
      description =
          "Go on from a damaged log: keep a copy of it, and give up the commits that cannot be"
              + " read. Not for a store in PostgreSQL.")
  private boolean salvage;

  private final Json.Fields json = new Json.Fields();
  private final List<String> lines = new ArrayList<>();

  @Override
  void run(Call call) throws IOException {
    RecoveryReport report;
    Progress progress = call.progress("recovering");
    try (progress) {
      if (salvage) {
        salvage(call.location().directory("recover --salvage"));
      }
      report = call.location().operate(RecoverCommand::recover, StoreMXBean::recover);
    } catch (IOException e) {
      // After a salvage nothing else can tell which files are in doubt.
      if (!lines.isEmpty()) {
        call.report(json, lines);
      }
      throw e;
    }
    json.and("redone", report.redone())
        .and("discarded", report.discarded())
        .and("prepared", report.prepared());
    lines.add(
        "Redid %s, discarded %s, left %s prepared"
            .formatted(
                Text.count(report.redone(), "commit"),
                Text.count(report.discarded(), "unfinished transaction"),
                report.prepared().size()));
    report.prepared().forEach(id -> lines.add("prepared  " + Text.name(id)));
    call.report(json, lines);
  }

  /** Opening a directory has already recovered it. */
  private static RecoveryReport recover(Store store) throws IOException {
    return store instanceof DirectoryStore directory ? directory.lastRecovery() : store.recover();
  }

  private void salvage(DirectoryLocation directory) throws IOException {
    CheckReport before = directory.check();
    Optional<Path> copy = DirectoryStore.salvage(directory.folder().path());
    if (copy.isEmpty()) {
      json.and("copy", null).and("filesInDoubt", List.of());
      lines.add("Nothing is damaged, so nothing was salvaged");
      return;
    }
    String place = Utf8Paths.text(copy.get());
    json.and("copy", place).and("filesInDoubt", before.filesInDoubt());
    lines.add("A copy of the damaged files is in " + Text.name(place));
    lines.addAll(CheckCommand.inDoubt(before));
  }
}
