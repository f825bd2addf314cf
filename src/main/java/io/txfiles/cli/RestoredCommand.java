package io.txfiles.cli;

import io.txfiles.json.JsonLine;
import io.txfiles.restore.Restores;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "restored",
    description = {
      "Tell worklists and leases that the store was restored.",
      "Needed after a volume's snapshot, a plain copy or a database's backup, but not after an export."
    })
final class RestoredCommand extends StoreCommand {
  @Option(
      names = "--leases",
      paramLabel = "DIR",
      description = "A folder of leases that may have had its first grant after the backup.")
  private List<String> leaseFolders = new ArrayList<>();

  @Override
  void run(Call call) throws IOException {
    List<String> folders;
    try (OpenStore open = call.location().open()) {
      folders = open.apply(store -> Restores.declare(store, leaseFolders.toArray(String[]::new)));
    }
    List<String> lines = new ArrayList<>();
    folders.forEach(folder -> lines.add(Text.name(folder + "/")));
    lines.add("Declared the restore in " + Text.count(folders.size(), "folder"));
    call.report(JsonLine.of("folders", folders), lines);
  }
}
