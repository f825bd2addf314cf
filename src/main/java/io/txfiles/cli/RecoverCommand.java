package io.txfiles.cli;

import io.txfiles.RecoveryReport;
import io.txfiles.Store;
import io.txfiles.directory.CheckReport;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SalvageReport;
import io.txfiles.directory.StoreMXBean;
import io.txfiles.internal.Utf8Paths;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "recover",
    description = {
      "Finish what a crash or a failed write left undone.",
      "Tries the changes that wait again, and fails if any still does.",
      "Also works while another local JVM has the store open."
    })
final class RecoverCommand extends StoreCommand {
  @Option(
      names = "--salvage",
      description =
          "Go on from a damaged log: keep a copy of it, and give up the commits that cannot be"
              + " read. Not for a store in PostgreSQL.")
  private boolean salvage;

  private final JsonLine json = new JsonLine();
  private final List<String> lines = new ArrayList<>();

  @Override
  void run(Call call) throws IOException {
    RecoveryReport report;
    int redone = 0;
    Progress progress = call.progress("recovering");
    try (progress) {
      if (salvage) {
        redone = salvage(call.location().directory("recover --salvage"));
      }
      report = call.location().operate(RecoverCommand::recover, StoreMXBean::recover);
    } catch (IOException e) {
      // After a salvage nothing else can tell which files are in doubt.
      if (!lines.isEmpty()) {
        call.report(json, lines);
      }
      throw e;
    }
    redone += report.redone();
    json.put("redone", redone)
        .put("discarded", report.discarded())
        .put("prepared", report.prepared());
    lines.add(
        "Redid %s, discarded %s, left %s prepared"
            .formatted(
                Text.count(redone, "commit"),
                Text.count(report.discarded(), "unfinished transaction"),
                report.prepared().size()));
    report.prepared().forEach(id -> lines.add("prepared  " + Text.name(id)));
    call.report(json, lines);
  }

  /** Opening a directory has already recovered it, but does not fail if changes still wait. */
  private static RecoveryReport recover(Store store) throws IOException {
    RecoveryReport now = store.recover();
    return store instanceof DirectoryStore directory ? directory.lastRecovery() : now;
  }

  /** Returns how many commits were redone. */
  private int salvage(DirectoryLocation directory) throws IOException {
    CheckReport before = directory.check();
    Optional<SalvageReport> done = DirectoryStore.salvage(directory.folder().path());
    if (done.isEmpty()) {
      json.put("copy", null).put("filesInDoubt", List.of());
      lines.add("Nothing is damaged, so nothing was salvaged");
      return 0;
    }
    String place = Utf8Paths.text(done.get().copy());
    json.put("copy", place).put("filesInDoubt", before.filesInDoubt());
    lines.add("A copy of the damaged files is in " + Text.name(place));
    lines.addAll(CheckCommand.inDoubt(before));
    return done.get().redone();
  }
}
