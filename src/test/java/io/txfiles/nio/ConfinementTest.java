package io.txfiles.nio;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;

class ConfinementTest extends OnStore {

  @Test
  void theParentOfTheRootIsTheRoot() throws IOException {
    Files.createDirectory(root.resolve("d"));
    Files.writeString(root.resolve("../a"), "a");
    Files.writeString(root.resolve("d/../../../b"), "b");
    Files.writeString(root.getFileSystem().getPath("../c"), "c");
    assertThat(root.resolve("../..").toRealPath().toString()).isEqualTo("/");
    assertThat(Files.isSameFile(root.resolve("a"), root.resolve("/d/../a"))).isTrue();
    assertThat(commit()).isEqualTo(Map.of("a", "a", "b", "b", "c", "c", "d", FOLDER));
    assertThat(temp.toFile().list()).containsExactly("store");
  }

  @Test
  @DisabledOnOs(OS.WINDOWS)
  void aLinkIsSeenAndNeverFollowed() throws IOException {
    Path outside = Files.createDirectory(temp.resolve("outside"));
    Files.writeString(outside.resolve("f"), "outside");
    Files.createSymbolicLink(temp.resolve("store/folder"), outside);
    Files.createSymbolicLink(temp.resolve("store/file"), outside.resolve("f"));
    assertRefused(
        () -> Files.readString(root.resolve("file")),
        () -> Files.writeString(root.resolve("file"), "x"),
        () -> Files.readString(root.resolve("folder/f")),
        () -> Files.writeString(root.resolve("folder/g"), "x"),
        () -> Files.createDirectories(root.resolve("folder/d")),
        () -> PathUtils.isEmptyDirectory(root.resolve("folder")),
        () -> root.resolve("folder/..").toRealPath());
    assertThat(Files.isSymbolicLink(root.resolve("file"))).isTrue();
    assertThat(Files.readSymbolicLink(root.resolve("folder")).toString())
        .isEqualTo(outside.toString());
    try (Stream<Path> all = Files.walk(root, FileVisitOption.FOLLOW_LINKS)) {
      assertThat(all.map(Path::toString)).containsExactly("/", "/file", "/folder");
    }
    Files.delete(root.resolve("folder"));
    tx.commit();
    assertThat(treeOf(outside)).isEqualTo(Map.of("f", "outside"));
  }

  @Test
  void namesThatTheStoreCannotHoldAreFileConditions() throws IOException {
    for (String name : List.of(".txfiles", "../.txfiles/x", "n".repeat(256))) {
      Path path = root.resolve(name);
      assertThat(Files.exists(path)).isFalse();
      assertRefused(() -> Files.writeString(path, "x"), () -> PathUtils.isEmptyDirectory(path));
    }
    assertThat(commit()).isEmpty();
  }

  @Test
  void theRootAndDotsCannotBeRemovedOrReplaced() throws IOException {
    Path folder = Files.createDirectory(root.resolve("d"));
    assertRefused(
        () -> Files.deleteIfExists(root),
        () -> Files.deleteIfExists(folder.resolve(".")),
        () -> Files.move(root, folder.resolve("x")),
        () -> Files.move(folder.resolve("."), root.resolve("x")),
        () -> Files.move(folder, root, REPLACE_EXISTING),
        () -> Files.writeString(root, "x"));
    assertThatThrownBy(() -> Files.createDirectory(root))
        .isInstanceOf(FileAlreadyExistsException.class);
    try (FileChannel channel = FileChannel.open(root)) {
      channel.force(true);
    }
    assertThat(commit()).isEqualTo(Map.of("d", FOLDER));
  }

  @Test
  void aMoveThatFailsKeepsItsTarget() throws IOException {
    tx.writeString("d/f", "kept");
    assertRefused(() -> Files.move(root.resolve("d"), root.resolve("d/f"), REPLACE_EXISTING));
    assertThat(commit()).containsEntry("d/f", "kept");
  }

  private static void assertRefused(Callable<?>... calls) {
    for (Callable<?> call : calls) {
      assertThatThrownBy(call::call).isInstanceOf(FileSystemException.class);
    }
  }
}
