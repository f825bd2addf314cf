package io.txfiles.nio;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Transaction;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.apache.commons.io.file.PathUtils;
import org.apache.commons.io.file.StandardDeleteOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Code that knows nothing of transactions. */
@DisabledOnOs(OS.WINDOWS)
class ClientsTest extends OnStore {

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theZipFileSystemCreatesAndUpdatesAnArchive(boolean useTempFile) throws IOException {
    Map<String, Object> settings = Map.of("create", true, "useTempFile", useTempFile);
    try (FileSystem zip = FileSystems.newFileSystem(root.resolve("a.zip"), settings)) {
      Files.writeString(zip.getPath("kept"), "kept".repeat(50_000));
      Files.writeString(zip.getPath("changed"), "old");
      Files.writeString(zip.getPath("deleted"), "old");
    }
    assertThat(commit()).containsOnlyKeys("a.zip");
    try (FileSystem zip = FileSystems.newFileSystem(root.resolve("a.zip"), settings)) {
      assertThat(Files.readString(zip.getPath("changed"))).isEqualTo("old");
      Files.writeString(zip.getPath("changed"), "new");
      Files.delete(zip.getPath("deleted"));
    }
    assertThat(commit()).containsOnlyKeys("a.zip");
    assertThat(unzip("a.zip")).isEqualTo(Map.of("kept", "kept".repeat(50_000), "changed", "new"));
  }

  @Test
  void aRollbackLeavesAnArchiveAsItWas() throws IOException {
    try (FileSystem zip =
        FileSystems.newFileSystem(root.resolve("a.zip"), Map.of("create", true))) {
      Files.writeString(zip.getPath("f"), "old");
    }
    Map<String, String> before = commit();
    try (FileSystem zip = FileSystems.newFileSystem(root.resolve("a.zip"))) {
      Files.writeString(zip.getPath("f"), "new");
    }
    assertThat(unzip("a.zip")).isEqualTo(Map.of("f", "new"));
    tx.rollback();
    assertThat(committed()).isEqualTo(before);
  }

  @Test
  void pathUtilsCopiesComparesCountsAndDeletesTrees() throws IOException {
    Path outside = temp.resolve("outside");
    Files.createDirectories(outside.resolve("sub/empty"));
    Files.writeString(outside.resolve("one"), "1");
    Files.writeString(outside.resolve("sub/two"), "22".repeat(10_000));
    PathUtils.copyDirectory(outside, root.resolve("in"), COPY_ATTRIBUTES);
    PathUtils.copyDirectory(root.resolve("in"), root.resolve("twin"));
    commit();
    assertThat(treeOf(root.resolve("twin"))).isEqualTo(treeOf(outside));
    assertThat(PathUtils.directoryAndFileContentEquals(root.resolve("in"), root.resolve("twin")))
        .isTrue();
    assertThat(PathUtils.fileContentEquals(outside.resolve("sub/two"), root.resolve("in/sub/two")))
        .isTrue();
    assertThat(PathUtils.sizeOf(root)).isEqualTo(40_002);
    assertThat(PathUtils.isEmptyDirectory(root.resolve("in/sub/empty"))).isTrue();
    PathUtils.copyDirectory(root.resolve("in"), temp.resolve("back"), COPY_ATTRIBUTES);
    assertThat(treeOf(temp.resolve("back"))).isEqualTo(treeOf(outside));

    PathUtils.writeString(root.resolve("twin/one"), "2", StandardCharsets.UTF_8);
    assertThat(PathUtils.fileContentEquals(root.resolve("in/one"), root.resolve("twin/one")))
        .isFalse();
    PathUtils.setReadOnly(root.resolve("twin/one"), true);
    assertThat(Files.isWritable(root.resolve("twin/one"))).isFalse();
    PathUtils.deleteDirectory(root.resolve("twin"), StandardDeleteOption.OVERRIDE_READ_ONLY);
    PathUtils.cleanDirectory(root.resolve("in")); // This deletes files and keeps folders.
    PathUtils.deleteDirectory(root.resolve("in/sub"));
    PathUtils.touch(root.resolve("new/file"));
    assertThat(commit()).isEqualTo(Map.of("in", FOLDER, "new", FOLDER, "new/file", ""));
  }

  @Test
  void filesAndFoldersMoveInFromTheDefaultFileSystemAndOutAgain() throws IOException {
    Path file = Files.writeString(temp.resolve("file"), "content");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwxr-----"));
    Path reference = Files.copy(file, temp.resolve("reference"), COPY_ATTRIBUTES);
    Files.writeString(root.resolve("file"), "replaced");
    Files.move(file, root.resolve("file"), REPLACE_EXISTING);
    Files.move(Files.createDirectory(temp.resolve("folder")), root.resolve("folder"));
    assertThat(file).doesNotExist();
    assertThat(commit()).isEqualTo(Map.of("file", "content", "folder", FOLDER));

    FileTime stored = Files.getLastModifiedTime(root.resolve("file"));
    Files.move(root.resolve("file"), file);
    Files.move(root.resolve("folder"), temp.resolve("folder"));
    assertThat(commit()).isEmpty();
    assertThat(file).hasContent("content");
    assertThat(Files.getLastModifiedTime(file).toMillis()).isEqualTo(stored.toMillis());
    assertThat(temp.resolve("folder")).isEmptyDirectory();
    if (Runtime.version().feature() >= 25) { // Java 17 carries only times between providers.
      assertThat(Files.getPosixFilePermissions(file))
          .isEqualTo(Files.getPosixFilePermissions(reference));
    }
  }

  @Test
  void aFileIsCopiedFromOneTransactionToAnother() throws IOException {
    Files.writeString(root.resolve("from"), "x");
    try (Transaction other = store.begin()) {
      Files.copy(root.resolve("from"), TransactionPaths.root(other).resolve("to"), COPY_ATTRIBUTES);
      other.commit();
    }
    tx.rollback();
    assertThat(committed()).isEqualTo(Map.of("to", "x"));
  }

  @Test
  void aDirectoryStreamFiltersByGlob() throws IOException {
    Path folder = Files.createTempDirectory(root, "d");
    Path json = Files.createTempFile(folder, "f", ".json");
    Files.createTempFile(folder, "f", ".txt");
    try (DirectoryStream<Path> found = Files.newDirectoryStream(folder, "*.{json,xml}")) {
      assertThat(found.iterator()).toIterable().containsExactly(json);
    }
  }

  private Map<String, String> unzip(String name) throws IOException {
    Map<String, String> entries = new TreeMap<>();
    try (var in = new ZipInputStream(new ByteArrayInputStream(tx.readAllBytes(name)))) {
      for (ZipEntry entry; (entry = in.getNextEntry()) != null; ) {
        entries.put(entry.getName(), new String(in.readAllBytes(), StandardCharsets.UTF_8));
      }
    }
    return entries;
  }
}
