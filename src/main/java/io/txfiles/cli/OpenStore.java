package io.txfiles.cli;

import io.txfiles.PublishDelayedException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.WaitingChange;
import java.io.Closeable;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.commons.io.function.IOFunction;

/** A store that a command has opened. Earlier commits' waits are a warning, and fail no command. */
final class OpenStore implements Closeable {
  private final Store store;
  private final Consumer<String> warn;
  private final Set<String> toWarnOf = new HashSet<>();

  OpenStore(Store store, Consumer<String> warn) {
    this.store = store;
    this.warn = warn;
    waiting().forEach(change -> toWarnOf.add(change.name()));
  }

  Transaction begin(TransactionOptions options) throws IOException {
    return store.begin(options);
  }

  <T> T apply(IOFunction<Store, T> work) throws IOException {
    try {
      return work.apply(store);
    } catch (PublishDelayedException saysItAll) {
      toWarnOf.clear();
      throw saysItAll;
    }
  }

  /** Warns only now, as the command may have ended a wait. Its own commit has spoken for itself. */
  @Override
  public void close() throws IOException {
    try {
      store.close();
    } catch (PublishDelayedException e) {
      List<WaitingChange> earlier =
          waiting().stream().filter(change -> toWarnOf.contains(change.name())).toList();
      if (!earlier.isEmpty()) {
        warn.accept(WaitReport.warning(store.name(), earlier));
      }
    }
  }

  private List<WaitingChange> waiting() {
    return store instanceof DirectoryStore directory ? directory.waiting() : List.of();
  }
}
