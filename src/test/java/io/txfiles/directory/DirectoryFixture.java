package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.contract.StoreFixture;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;

/** A directory store for the contract suite. The test owns the folder, and removes it. */
public final class DirectoryFixture implements StoreFixture {
  private final Path root;
  private final Publish publish;
  private volatile DirectoryStore store;

  public DirectoryFixture(Path root, Publish publish) {
    this.root = root;
    this.publish = publish;
  }

  @Override
  public Store open(Duration lockTimeout) throws IOException {
    store = DirectoryStore.builder(root).lockTimeout(lockTimeout).publish(publish).open();
    return store;
  }

  @Override
  public boolean isWaiting(String transactionId) {
    return store.monitor().getLocks().stream()
        .anyMatch(lock -> lock.waiters().contains(transactionId));
  }

  @Override
  public boolean has(Trait trait) {
    return trait != Trait.KEEPS_PERMISSIONS
        || root.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  @Override
  public void close() throws IOException {
    if (store != null) {
      assertThat(DirectoryStore.check(root).problems()).isEmpty();
    }
  }
}
