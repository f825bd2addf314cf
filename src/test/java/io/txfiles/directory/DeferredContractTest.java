package io.txfiles.directory;

import io.txfiles.contract.StoreContract;
import io.txfiles.contract.StoreFixture;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

/** The contract on the real disk, while publishing runs in the background. */
class DeferredContractTest extends StoreContract {
  @TempDir Path folder;

  @Override
  protected StoreFixture newFixture() {
    return new DirectoryFixture(folder.resolve("store"), Publish.DEFERRED);
  }
}
