package io.txfiles.cli;

import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.time.temporal.ChronoUnit;
import picocli.CommandLine.Parameters;

/** A command whose first argument is a store. It fails by throwing. */
abstract class StoreCommand {
  /** A command may take as long as its files, or its reader, need. */
  static final TransactionOptions WRITING =
      TransactionOptions.defaults().withTimeout(ChronoUnit.FOREVER.getDuration());

  static final TransactionOptions READING = WRITING.withReadOnly(true);

  @Parameters(
      index = "0",
      paramLabel = "STORE",
      description = "The store's directory, or for most commands a jdbc:postgresql: URL.")
  private String store = "";

  final Location location(Shell shell) {
    return store.startsWith(DatabaseLocation.SCHEME)
        ? DatabaseLocation.parse(store, shell.environment(), shell::complain)
        : new DirectoryLocation(shell.file(store), shell::complain);
  }

  abstract void run(Call call) throws IOException;
}
