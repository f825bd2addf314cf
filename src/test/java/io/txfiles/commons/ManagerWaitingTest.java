package io.txfiles.commons;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_NORMAL;
import static org.apache.commons.transaction.file.ResourceManager.STATUS_NO_TRANSACTION;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.directory.Blockades;
import io.txfiles.directory.DirectoryStore;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;

class ManagerWaitingTest extends ManagerFixture {
  /** It takes the store's lock timeout, which a manager cannot set. */
  @Test
  void aCommitThatWaitsIsACommit() throws Exception {
    Files.createDirectories(store.resolve("d"));
    FileResourceManager manager = started("t");
    manager.writeResource("t", "d/e").write("late".getBytes(UTF_8));
    manager.prepareTransaction("t");
    Blockades.block(store.resolve("d"));

    manager.commitTransaction("t");
    assertThat(manager.getTransactionState("t")).isEqualTo(STATUS_NO_TRANSACTION);
    assertThat(warnings.seen).singleElement().asString().contains("the commit stands", "d/e");
    assertThat(manager.readResource("d/e")).hasContent("late");
  }

  @Test
  void aManagerStartsRecoversAndStopsWhileAChangeWaits() throws Exception {
    Blockades.leaveWaiting(store);
    FileResourceManager manager = started();
    assertThat(manager.recover()).isTrue();
    assertThat(warnings.seen).hasSize(2).allMatch(warning -> warning.contains("d/e"));
    assertThat(manager.resourceExists("d/e")).isTrue();
    assertThat(manager.stop(SHUTDOWN_MODE_NORMAL)).isTrue();

    manager.start();
    Blockades.unblock(store.resolve("d"));
    assertThat(manager.recover()).isTrue();
    assertThat(store.resolve("d/e")).hasContent("late");
  }

  @Test
  void aResetEndsTheWait() throws Exception {
    Blockades.leaveWaiting(store);
    stopped().reset();
    assertThat(DirectoryStore.check(store).waiting()).isEmpty();
    assertThat(store.toFile().list()).containsExactly(".txfiles");
  }

  @Test
  void aFolderThatIsNotYetOnTheDiskIsNotLockedAsAFile() throws Exception {
    Blockades.leaveWaiting(store);
    FileResourceManager manager = started("reader", "writer");
    assertThat(manager.resourceExists("reader", "d")).isTrue();
    manager.createResource("writer", "d/f");
  }

  @Test
  void aFolderWithAWaitingFileIsNotTakenForEmpty() throws Exception {
    Blockades.leaveWaiting(store);
    FileResourceManager manager = started("t");
    manager.createResource("t", "d/f");
    manager.deleteResource("t", "d/f");
    manager.commitTransaction("t");
    assertThat(manager.readResource("d/e")).hasContent("late");
  }
}
