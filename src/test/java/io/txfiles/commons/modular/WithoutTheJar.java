package io.txfiles.commons.modular;

import io.txfiles.directory.DirectoryStore;
import java.nio.file.Path;

/** Uses the library as a module, which is why it cannot share a package with it. */
public final class WithoutTheJar {
  private WithoutTheJar() {}

  public static void main(String[] args) throws Exception {
    try (DirectoryStore store = DirectoryStore.open(Path.of(args[0]))) {
      store.run(tx -> tx.writeString("module", DirectoryStore.class.getModule().getName()));
    }
  }
}
