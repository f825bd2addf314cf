package io.txfiles.cli;

import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "export",
    description = {
      "Write a consistent copy of a store's files.",
      "Also works while another local JVM has the store open."
    })
final class ExportCommand extends StoreCommand {
  @Parameters(
      index = "1",
      paramLabel = "TARGET",
      description = "A new or empty folder, or an unfinished export.")
  private String target = "";

  @Override
  void run(Call call) throws IOException {
    LocalFile folder = call.shell().file(target);
    Progress progress = call.progress("exporting");
    try (progress) {
      call.location()
          .operate(
              store -> {
                store.export(folder.path());
                return true;
              },
              owner -> {
                // A URI carries the path's bytes, whatever the owner's locale.
                owner.export(folder.path().toUri().toString());
                return true;
              });
    } catch (FileSystemException e) {
      // The path's own text is garbled in a locale that cannot hold it.
      throw folder.path().toString().equals(e.getFile()) ? folder.failure(e) : e;
    }
    call.report(
        JsonLine.of("exported", true).put("target", target),
        List.of("Exported to " + Text.name(target)));
  }
}
