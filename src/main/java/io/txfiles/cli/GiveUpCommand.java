package io.txfiles.cli;

import io.txfiles.StoreInUseException;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.internal.Utf8Paths;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "give-up",
    description = {
      "Drop a change that waits, and save its content.",
      "Also works while another local JVM has the store open. Not for a store in PostgreSQL."
    })
final class GiveUpCommand extends StoreCommand {
  @Parameters(
      index = "1",
      paramLabel = "NAME",
      description = "A name that `status` shows as waiting, or a folder for all that waits in it.")
  private String name = "";

  @Override
  void run(Call call) throws IOException {
    Map<String, String> kept = giveUp(call.location().directory("give-up"));
    List<String> lines = new ArrayList<>(List.of("Gave up " + Text.name(name)));
    kept.forEach(
        (file, place) ->
            lines.add("The content of " + Text.name(file) + " is in " + Text.name(place)));
    call.report(JsonLine.of("name", name).put("kept", kept), lines);
  }

  private Map<String, String> giveUp(DirectoryLocation directory) throws IOException {
    Map<String, String> kept = new TreeMap<>();
    try (OpenStore open = directory.open()) {
      Map<String, Path> places = open.apply(store -> ((DirectoryStore) store).giveUp(name));
      for (Map.Entry<String, Path> each : places.entrySet()) {
        kept.put(each.getKey(), Utf8Paths.text(each.getValue()));
      }
    } catch (StoreInUseException inUse) {
      try (Attachment owner = directory.attach(inUse)) {
        if (!owner.knowsWaiting()) {
          throw new IOException(
              "store %s is open in an older release, in which no change waits"
                  .formatted(directory.name()));
        }
        kept.putAll(owner.call(bean -> bean.giveUp(name)));
      }
    }
    return kept;
  }
}
