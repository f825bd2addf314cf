package io.txfiles.directory;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.contract.StoreContract;
import io.txfiles.contract.StoreFixture;
import java.io.IOException;
import java.nio.file.FileSystem;
import org.junit.jupiter.api.AfterEach;

/** The contract on a file system in memory, publishing in place. */
class InPlaceContractTest extends StoreContract {
  // jimfs has one default for files and folders, and an exported folder must be searchable.
  private final FileSystem fileSystem =
      Jimfs.newFileSystem(
          Configuration.unix().toBuilder()
              .setAttributeViews("unix")
              .setDefaultAttributeValue("posix:permissions", "rwxr-xr-x")
              .build());

  @Override
  protected StoreFixture newFixture() {
    return new DirectoryFixture(fileSystem.getPath("/data/files"), Publish.IN_PLACE);
  }

  @AfterEach
  void closeFileSystem() throws IOException {
    fileSystem.close();
  }
}
