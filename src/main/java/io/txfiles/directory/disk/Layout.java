package io.txfiles.directory.disk;

import io.txfiles.internal.Names;
import java.nio.file.Path;

/**
 * Where a store keeps its own files.
 *
 * @param store the store's name in messages
 * @param root the real path of its directory
 */
public record Layout(String store, Path root) {
  public Path home() {
    return root.resolve(Names.RESERVED);
  }

  public Path format() {
    return home().resolve("format");
  }

  public Path lock() {
    return home().resolve("lock");
  }

  public Path owner() {
    return home().resolve("owner");
  }

  public Path spare() {
    return home().resolve("spare");
  }

  /** It exists while a salvage is unfinished. */
  public Path salvage() {
    return home().resolve("salvage");
  }

  /** It exists while changes wait that the log no longer has. */
  public Path waiting() {
    return home().resolve("waiting");
  }

  public Path control() {
    return home().resolve("control");
  }

  /** Generations take turns in two files. */
  public Path log(long generation) {
    return home().resolve("log." + generation % 2);
  }

  public Path staging() {
    return home().resolve("staging");
  }
}
