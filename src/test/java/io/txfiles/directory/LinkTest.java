package io.txfiles.directory;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LinkTest {
  @TempDir Path dir;
  private Path root;
  private Path outside;
  private Map<Path, String> outsideBefore;

  @BeforeEach
  void linkToTheOutside() throws IOException {
    root = Files.createDirectory(dir.resolve("store"));
    outside = Files.createDirectory(dir.resolve("outside"));
    Files.writeString(outside.resolve("file"), "not ours");
    Files.createSymbolicLink(root.resolve("to-folder"), outside);
    Files.createSymbolicLink(root.resolve("to-file"), outside.resolve("file"));
    Files.createSymbolicLink(root.resolve("dangling"), Path.of("../nowhere"));
    outsideBefore = Snapshots.of(outside);
  }

  @AfterEach
  void theOutsideIsUntouched() throws IOException {
    assertThat(Snapshots.of(outside)).isEqualTo(outsideBefore);
  }

  @Test
  void aLinkIsNeverFollowed() throws IOException {
    try (Store store = DirectoryStore.open(root);
        Transaction tx = store.begin()) {
      assertThat(tx.exists("to-folder/file")).isFalse();
      for (String name : new String[] {"to-file", "to-folder/file", "dangling"}) {
        assertRefusedAsLink(() -> tx.readString(name));
        assertRefusedAsLink(() -> tx.writeString(name, "x"));
        assertRefusedAsLink(() -> tx.append(name, new byte[1]));
      }
      assertRefusedAsLink(() -> tx.list("to-folder"));
      assertThat(tx.deleteRecursively("to-folder")).isTrue();
      tx.commit();
    }
  }

  @Test
  void aLinkIsListedCopiedMovedExportedAndDeletedEvenIfItDangles() throws IOException {
    try (Store store = DirectoryStore.open(root)) {
      store.run(
          tx -> {
            assertThat(tx.list("")).containsExactly("dangling", "to-file", "to-folder");
            assertThat(tx.attributes("dangling").isSymbolicLink()).isTrue();
            tx.copy("dangling", "copy");
            tx.move("dangling", "moved/link");
            assertThat(tx.readSymbolicLink("moved/link")).isEqualTo("../nowhere");
            tx.delete("to-file");
          });
      store.export(dir.resolve("export"));
      store.run(tx -> tx.delete("copy"));
      store.run(tx -> assertThat(tx.list("")).containsExactly("moved", "to-folder"));
    }
    assertThat(Files.readSymbolicLink(root.resolve("moved/link"))).hasToString("../nowhere");
    assertThat(Files.readSymbolicLink(dir.resolve("export/copy"))).hasToString("../nowhere");
  }

  @Test
  void recoveryDoesNotDeleteThroughALinkThatReplacedAFolder() throws IOException {
    Store store = SmallStores.withoutTimer(root).open();
    store.run(tx -> tx.writeString("folder/file", "ours"));
    store.run(tx -> tx.delete("folder/file"));
    store.run(tx -> tx.move("to-folder", "folder", REPLACE_EXISTING));
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    DirectoryStore.open(root).close();
    assertThat(root.resolve("folder")).isSymbolicLink();
  }

  @Test
  void aWalkNamesLinksAndDoesNotEnterThem() throws IOException {
    try (Store store = DirectoryStore.open(root);
        Transaction tx = store.begin()) {
      assertThat(tx.walk("")).containsExactly("dangling", "to-file", "to-folder");
      assertRefusedAsLink(() -> tx.walk("to-folder"));
    }
  }

  @Test
  void theRootMayBeALink() throws IOException {
    try (Store store = DirectoryStore.open(Files.createSymbolicLink(dir.resolve("alias"), root))) {
      store.run(tx -> tx.writeString("file", "text"));
    }
    assertThat(root.resolve("file")).hasContent("text");
  }

  @Test
  void overwritingInPlaceSparesAnotherNameOfTheSameFile() throws IOException {
    Path backup =
        Files.createLink(dir.resolve("backup"), Files.writeString(root.resolve("file"), "old"));
    try (Store store = DirectoryStore.builder(root).publish(Publish.IN_PLACE).open()) {
      store.run(tx -> tx.writeString("file", "new"));
    }
    assertThat(backup).hasContent("old");
  }

  private static void assertRefusedAsLink(ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOf(FileSystemException.class)
        .hasMessageContaining("symbolic link");
  }
}
