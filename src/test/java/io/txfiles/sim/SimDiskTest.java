package io.txfiles.sim;

import static io.txfiles.sim.Disks.bytes;
import static io.txfiles.sim.Disks.open;
import static io.txfiles.sim.Disks.read;
import static io.txfiles.sim.Disks.tree;
import static io.txfiles.sim.Disks.write;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.DSYNC;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

class SimDiskTest {
  private final SimDisk disk = new SimDisk();
  private final Path file = disk.path("/f");

  @Test
  void spaceCountsEachInodeOnceUntilItsLastNameAndDescriptorGo() throws IOException {
    write(disk, "f", 0, "x".repeat(513));
    Files.createLink(disk.path("g"), file);
    assertThat(disk.usedBytes()).isEqualTo(2048);
    try (InputStream in = Files.newInputStream(file)) {
      Files.delete(file);
      Files.delete(disk.path("g"));
      assertThat(disk.usedBytes()).isEqualTo(2048);
      assertThat(disk.kill().usedBytes()).isEqualTo(512);
      assertThat(in.readAllBytes()).hasSize(513);
    }
    assertThat(disk.usedBytes()).isEqualTo(512);
  }

  @Test
  void aFullDiskRefusesGrowthAndNothingElse() throws IOException {
    disk.setCapacity(2048);
    try (FileChannel channel = open(disk, "f")) {
      assertThat(Files.getFileStore(file).getUsableSpace()).isEqualTo(1024);
      assertThat(channel.write(bytes("x".repeat(2000)))).isEqualTo(1024);
      assertThatIOException()
          .isThrownBy(() -> channel.write(bytes("x")))
          .withMessage("No space left on device");
      assertThat(channel.write(bytes("y".repeat(1024)), 0)).isEqualTo(1024);
    }
    assertThatIOException().isThrownBy(() -> Files.createDirectory(disk.path("d")));
    Files.move(file, disk.path("g"));
    Files.delete(disk.path("g"));
    assertThat(Files.getFileStore(disk.path("/")).getUsableSpace()).isEqualTo(1536);
    write(disk.unlimited(), "f", 0, "x".repeat(2000));
    assertThat(Files.size(file)).isEqualTo(2000);
  }

  @Test
  void settingsCarryOverToImages() throws IOException {
    disk.setCapacity(4096).withoutHardLinks().timeGranularity(Duration.ofSeconds(2));
    for (SimDisk each : List.of(disk.kill(), disk.powerCut(1), disk)) {
      Path path = Files.writeString(each.path("f"), "1");
      assertThat(Files.getFileStore(path).getTotalSpace()).isEqualTo(4096);
      assertThatIOException().isThrownBy(() -> Files.createLink(each.path("g"), path));
      assertThat(Files.getLastModifiedTime(path).toMillis() % 2000).isZero();
      Files.setLastModifiedTime(path, FileTime.fromMillis(5999));
      assertThat(Files.getLastModifiedTime(path).toMillis()).isEqualTo(4000);
    }
  }

  @Test
  void aLockExcludesOtherChannelsUntilItsOwnClosesOrTheProcessDies() throws IOException {
    try (FileChannel second = open(disk, "f")) {
      FileLock lock;
      try (FileChannel first = open(disk, "f")) {
        lock = first.tryLock();
        assertThat(lock.isValid()).isTrue();
        assertThat(second.tryLock()).isNull();
        assertThat(disk.openDescriptors()).isEqualTo(2);
        SimDisk killed = disk.kill();
        assertThat(killed.openDescriptors()).isZero();
        try (FileChannel next = open(killed, "f")) {
          assertThat(next.tryLock()).isNotNull();
        }
      }
      assertThat(lock.isValid()).isFalse();
      assertThat(second.tryLock()).isNotNull();
    }
  }

  @Test
  void anInterruptClosesAChannelButNeitherAStreamNorAnAsynchronousChannel() throws Exception {
    try (FileChannel channel = open(disk, "f");
        var other = AsynchronousFileChannel.open(file, WRITE)) {
      Thread.currentThread().interrupt();
      assertThatThrownBy(() -> channel.write(bytes("lost")))
          .isInstanceOf(ClosedByInterruptException.class);
      assertThat(channel.isOpen()).isFalse();
      Files.writeString(file, "1", APPEND);
      assertThat(other.write(bytes("2"), 1).get()).isEqualTo(1);
      other.force(false);
      try (InputStream in = Files.newInputStream(file)) {
        assertThat(in.readAllBytes()).asString().isEqualTo("12");
      }
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @Test
  void aChannelGathersScattersAndTransfers() throws IOException {
    try (FileChannel from = open(disk, "f");
        FileChannel to = open(disk, "g")) {
      ByteBuffer[] parts = {bytes("ab"), bytes("cde")};
      assertThat(from.write(parts)).isEqualTo(5);
      assertThat(parts).noneMatch(ByteBuffer::hasRemaining);
      ByteBuffer[] halves = {ByteBuffer.allocate(3), ByteBuffer.allocate(3)};
      assertThat(from.position(1).read(halves)).isEqualTo(4);
      assertThat(List.of(halves[0].flip(), halves[1].flip()))
          .containsExactly(bytes("bcd"), bytes("e"));
      assertThat(from.read(ByteBuffer.allocate(1))).isEqualTo(-1);
      assertThat(from.transferTo(3, 9, to)).isEqualTo(2);
      assertThat(to.transferFrom(from.position(0), 2, 2)).isEqualTo(2);
    }
    assertThat(read(disk, "g")).isEqualTo("deab");
  }

  @Test
  void attributesComeByNameAndWithOrWithoutFollowingLinks() throws IOException {
    var ownerOnly = PosixFilePermissions.fromString("rw-------");
    Files.createFile(file, PosixFilePermissions.asFileAttribute(ownerOnly));
    write(disk, "f", 0, "123");
    Path link = Files.createSymbolicLink(disk.path("l"), disk.path("f"));
    assertThat(Files.readAttributes(link, "posix:size,permissions"))
        .isEqualTo(Map.of("size", 3L, "permissions", ownerOnly));
    assertThat(Files.readAttributes(link, "*", NOFOLLOW_LINKS))
        .containsEntry("isSymbolicLink", true)
        .doesNotContainKey("owner");
    var guest = file.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("guest");
    Files.setAttribute(link, "owner:owner", guest);
    assertThat(Files.getOwner(file)).isEqualTo(guest);
    assertThat(link.toRealPath()).isEqualTo(file);
    assertThat(Files.isSameFile(link, file)).isTrue();
  }

  @Test
  void theSameNameOnTwoDisksIsTwoFiles() throws IOException {
    Files.createFile(file);
    Path twin = disk.kill().path("/f");
    assertThat(twin).isNotEqualTo(file);
    assertThat(twin.toUri()).isNotEqualTo(file.toUri());
    assertThat(Files.isSameFile(file, twin)).isFalse();
    assertThat(Files.getAttribute(twin, "fileKey"))
        .isNotEqualTo(Files.getAttribute(file, "fileKey"));
  }

  @Test
  void aRefusedChangeLeavesNoTrace() throws IOException {
    Path full = Files.createDirectories(disk.path("d/e")).getParent();
    Path empty = Files.createDirectory(disk.path("x"));
    Files.createFile(file);
    disk.sync();
    assertThatThrownBy(() -> Files.createFile(file)).isInstanceOf(FileAlreadyExistsException.class);
    assertThatThrownBy(() -> Files.move(full, empty))
        .isInstanceOf(FileAlreadyExistsException.class);
    assertThatThrownBy(() -> Files.delete(full)).isInstanceOf(DirectoryNotEmptyException.class);
    assertThatThrownBy(() -> open(disk, "no/f")).isInstanceOf(NoSuchFileException.class);
    for (ThrowingCallable change :
        List.<ThrowingCallable>of(
            () -> Files.move(file, empty, ATOMIC_MOVE),
            () -> Files.move(empty, file, ATOMIC_MOVE),
            () -> Files.move(empty, full, ATOMIC_MOVE),
            () -> Files.move(full, disk.path("d/e"), ATOMIC_MOVE),
            () -> Files.delete(disk.path("x/.")),
            () -> Files.createLink(disk.path("l"), full),
            () -> open(disk, "d"))) {
      assertThatIOException().isThrownBy(change);
    }
    assertThat(tree(disk)).isEqualTo("d/ d/e/ f= x/");
    assertThat(Disks.outcomes(disk, Disks::tree)).containsExactly(tree(disk));
  }

  @Test
  void whatItCannotTrackIsUnsupported() throws IOException {
    try (FileChannel channel = open(disk, "f")) {
      for (ThrowingCallable change :
          List.<ThrowingCallable>of(
              () -> channel.map(FileChannel.MapMode.READ_WRITE, 0, 1),
              () -> FileChannel.open(file, WRITE, DELETE_ON_CLOSE),
              () -> FileChannel.open(file, WRITE, DSYNC),
              () -> Files.copy(file, disk.path("g")),
              () -> Files.setAttribute(file, "unix:mode", 0),
              file::toFile)) {
        assertThatThrownBy(change).isInstanceOf(UnsupportedOperationException.class);
      }
    }
  }
}
