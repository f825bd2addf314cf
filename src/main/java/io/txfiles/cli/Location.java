package io.txfiles.cli;

import io.txfiles.Store;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.StoreMXBean;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;

/** Where the user says that a store is. */
interface Location {

  /** Returns its name in messages, which holds no password. */
  String name();

  /** Returns the real path that its directory has or will have, or empty for a database. */
  Optional<Path> root() throws IOException;

  /**
   * Opens a store that exists.
   *
   * @throws NoSuchFileException if there is none
   */
  OpenStore open() throws IOException;

  /**
   * Opens the store, or creates it.
   *
   * @param beforeCreating sees what a new store would start with, and can refuse by throwing
   */
  OpenStore openOrCreate(IOConsumer<StoreContents> beforeCreating) throws IOException;

  /** Returns the options of a transaction that reads one state of the store that is opened here. */
  TransactionOptions reading();

  /** Looks at what the store holds, or a new one would start with, and writes nothing. */
  void preview(IOConsumer<StoreContents> look) throws IOException;

  /** Opens the store for some work, or if another JVM has it open, has that do the work. */
  default <T> T operate(IOFunction<Store, T> here, IOFunction<StoreMXBean, T> there)
      throws IOException {
    try (OpenStore store = open()) {
      return store.apply(here);
    }
  }

  /** Returns this as a directory, for a verb that makes no sense on a database. */
  DirectoryLocation directory(String verb);
}
