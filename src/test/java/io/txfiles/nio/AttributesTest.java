package io.txfiles.nio;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class AttributesTest extends OnStore {

  @Test
  void attributesAndOptionsAreTreatedAsByDefault() throws IOException {
    assertThat(facts(root)).isEqualTo(facts(Files.createDirectory(temp.resolve("plain"))));
  }

  @Test
  void settingTheModificationTimeTouchesTheFile() throws IOException {
    tx.writeString("f", "abc");
    commit();
    long version = tx.attributes("f").version();
    FileTime before = Files.getLastModifiedTime(root.resolve("f"));
    FileChannel reader = FileChannel.open(root.resolve("f"));
    reader.read(ByteBuffer.allocate(3));
    Files.setLastModifiedTime(root.resolve("f"), FileTime.fromMillis(0));
    assertThat(reader.read(ByteBuffer.allocate(3), 0)).isEqualTo(3);
    assertThat(commit()).containsEntry("f", "abc");
    assertThat(tx.attributes("f").version()).isNotEqualTo(version);
    assertThat(Files.getLastModifiedTime(root.resolve("f"))).isGreaterThan(before);
  }

  @Test
  void permissionsAreCommitted() throws IOException {
    Files.createFile(root.resolve("f"));
    Files.setAttribute(
        root.resolve("f"), "posix:permissions", PosixFilePermissions.fromString("rwxr-----"));
    tx.commit();
    assertThat(Files.getPosixFilePermissions(temp.resolve("store/f")))
        .isEqualTo(PosixFilePermissions.fromString("rwxr-----"));
  }

  @Test
  void aPrivateFolderIsRefusedAndNotMadeOpen() throws IOException {
    var ownerOnly =
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"));
    assertThatThrownBy(() -> Files.createDirectory(root.resolve("d"), ownerOnly))
        .isInstanceOf(UnsupportedOperationException.class);
    assertThat(commit()).isEmpty();
  }

  private static List<String> facts(Path top) throws IOException {
    var everyone =
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwxrwxrwx"));
    Path file = Files.writeString(top.resolve("f"), "abc");
    Path missing = top.resolve("missing");
    return Stream.<Callable<?>>of(
            () -> new TreeSet<>(Files.readAttributes(file, "*").keySet()),
            () -> new TreeSet<>(Files.readAttributes(file, "posix:*").keySet()),
            () -> Files.readAttributes(file, "owner:*").keySet(),
            () -> Files.readAttributes(file, "size,isDirectory").size(),
            () -> Files.getAttribute(file, "basic:size"),
            () -> Files.getAttribute(file, "permissions"),
            () -> Files.getAttribute(file, "nosuch:size"),
            () -> Files.getAttribute(missing, "size"),
            () -> Files.readAttributes(file, ""),
            () -> Files.setAttribute(file, "size", 1L),
            () -> Files.setAttribute(file, "lastModifiedTime", "yesterday"),
            () -> Files.setLastModifiedTime(missing, FileTime.fromMillis(0)),
            () -> Files.setOwner(file, Files.getOwner(file)).getFileName(),
            () -> Files.getFileAttributeView(file, BasicFileAttributeView.class).name(),
            () -> Files.getFileStore(file).supportsFileAttributeView("posix"),
            () -> Files.isExecutable(file),
            () -> Files.isHidden(top.resolve(".h")),
            () -> Files.isSameFile(file, missing),
            () -> Files.readSymbolicLink(file),
            () -> Files.copy(file, missing, StandardCopyOption.ATOMIC_MOVE),
            () -> Files.move(file, missing, StandardCopyOption.COPY_ATTRIBUTES),
            () ->
                PosixFilePermissions.toString(
                    Files.getPosixFilePermissions(Files.createFile(top.resolve("x"), everyone))))
        .map(Outcomes::of)
        .toList();
  }
}
