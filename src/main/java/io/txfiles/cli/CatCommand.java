package io.txfiles.cli;

import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "cat",
    description = {
      "Write files' bytes to standard output.",
      "Prints no report, and refuses --json."
    })
final class CatCommand extends StoreCommand {
  @Parameters(index = "1..*", arity = "1..*", paramLabel = "NAME", description = "The files.")
  private List<String> names = new ArrayList<>();

  @Override
  void run(Call call) throws IOException {
    if (call.json()) {
      throw new UsageException("cat writes bytes, and has no --json");
    }
    try (OpenStore store = call.location().open();
        Transaction tx = store.begin(call.location().reading())) {
      for (String name : names) {
        try (InputStream in = tx.newInputStream(name)) {
          in.transferTo(call.out());
        }
      }
    }
  }
}
