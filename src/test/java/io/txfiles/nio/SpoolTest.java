package io.txfiles.nio;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.LockMode;
import io.txfiles.RolledBackException;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.Transaction.Savepoint;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The folder for the spool is missing unless a test creates it, so a spill fails. */
@Isolated
class SpoolTest extends OnStore {
  private static final String PROPERTY = "java.io.tmpdir";
  private static final int LARGE = 2 * Spool.IN_MEMORY;

  private final String usual = System.getProperty(PROPERTY);
  private Path spools;

  @BeforeEach
  void moveSpools() throws IOException {
    spools = temp.toRealPath().resolve("spools");
    System.setProperty(PROPERTY, spools.toString());
  }

  @AfterEach
  void restoreSpools() {
    System.setProperty(PROPERTY, usual);
  }

  @ParameterizedTest
  @ValueSource(strings = {"write", "write at", "truncate"})
  void aChangeThatIsTooLateForTheCommitFails(String change) throws Exception {
    tx.writeString("f", "abc");
    FileChannel channel = FileChannel.open(root.resolve("f"), WRITE);
    tx.lock("busy", LockMode.OPTIMISTIC);
    var commit = new FutureTask<>(this::commit);
    var late =
        new FutureTask<Object>(
            () ->
                switch (change) {
                  case "write" -> channel.write(bytes("X"));
                  case "write at" -> channel.write(bytes("X"), 1);
                  default -> channel.truncate(1);
                });
    try (Transaction holder = store.begin()) {
      // The commit waits for this lock after it has saved the spool.
      holder.lock("busy", LockMode.PESSIMISTIC_WRITE);
      runUntil(Thread.State.TIMED_WAITING, commit);
      runUntil(Thread.State.WAITING, late);
    }
    assertThat(commit.get()).containsEntry("f", "abc");
    assertThatThrownBy(late::get).hasCauseInstanceOf(ClosedChannelException.class);
  }

  @Test
  void sequentialWritesAppendsReadsAndSmallPatchesNeedNoTemporaryFile() throws IOException {
    Path file = Files.write(root.resolve("f"), new byte[LARGE]);
    Files.write(file, new byte[LARGE], APPEND);
    try (FileChannel channel = FileChannel.open(file, READ, WRITE)) {
      channel.position(channel.size()).write(ByteBuffer.allocate(LARGE));
      assertThat(channel.read(ByteBuffer.allocate(LARGE), LARGE)).isEqualTo(LARGE);
      assertThat(channel.read(ByteBuffer.allocate(LARGE), 0)).isEqualTo(LARGE);
      channel.write(bytes("header"), 0);
    }
    assertThat(commit().get("f")).hasSize(3 * LARGE).startsWith("header\0");
  }

  @Test
  void largeRandomWritesSurviveAnInterruptAndAreCommitted() throws IOException {
    Files.createDirectory(spools);
    var random = new Random(1);
    byte[] expected = new byte[LARGE];
    random.nextBytes(expected);
    FileChannel channel = FileChannel.open(Files.write(root.resolve("f"), expected), WRITE);
    for (int i = 0; i < 40; i++) {
      byte[] data = new byte[random.nextInt(200_000)];
      random.nextBytes(data);
      int at = random.nextInt(LARGE - data.length);
      System.arraycopy(data, 0, expected, at, data.length);
      Thread.currentThread().interrupt();
      channel.write(ByteBuffer.allocateDirect(data.length).put(data).flip(), at);
      assertThat(Thread.interrupted()).isTrue();
    }
    assertThat(Files.readAllBytes(root.resolve("f"))).isEqualTo(expected);
    commit();
    assertThat(tx.readAllBytes("f")).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @EnabledOnOs(OS.LINUX)
  void theTemporaryFileIsPrivateHasNoNameAndGoesWithTheTransaction(boolean commit)
      throws IOException {
    Files.createDirectory(spools);
    FileChannel.open(root.resolve("f"), CREATE, WRITE).write(ByteBuffer.allocate(LARGE), 1);
    assertThat(spools).isEmptyDirectory();
    assertThat(permissionsOfOpenSpools()).containsExactly("rw-------");
    if (commit) {
      tx.commit();
    }
    tx.close();
    assertThat(permissionsOfOpenSpools()).isEmpty();
  }

  @Test
  void truncatedBytesDoNotComeBackInAHole() throws IOException {
    FileChannel channel = FileChannel.open(Files.writeString(root.resolve("f"), "abcdef"), WRITE);
    channel.write(bytes("X"), 3);
    channel.truncate(2).write(bytes("Y"), 5);
    assertThat(commit()).isEqualTo(Map.of("f", "ab\0\0\0Y"));
  }

  @Test
  void aFailedWriteBarsTheCommit() throws IOException {
    try (FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE)) {
      assertThatThrownBy(() -> channel.write(ByteBuffer.allocate(LARGE), 1))
          .isInstanceOf(StoreException.class)
          .hasMessageContaining("could not spool the bytes of f");
    }
    assertThatThrownBy(tx::commit)
        .isInstanceOf(RolledBackException.class)
        .hasRootCauseInstanceOf(NoSuchFileException.class);
    assertThat(committed()).isEmpty();
  }

  @Test
  void goingBackToBeforeAFailedWriteAllowsTheCommit() throws IOException {
    FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE);
    channel.write(bytes("x"), 1);
    Savepoint savepoint = tx.savepoint();
    assertThatThrownBy(() -> channel.write(ByteBuffer.allocate(LARGE), 0))
        .isInstanceOf(StoreException.class);
    tx.rollbackTo(savepoint);
    assertThat(commit()).isEqualTo(Map.of("f", "\0x"));
  }

  @Test
  void aDeleteThatCannotKeepTheContentForAReaderChangesNothing() throws IOException {
    Path file = Files.write(root.resolve("f"), new byte[LARGE]);
    FileChannel reader = FileChannel.open(file);
    assertThatThrownBy(() -> Files.deleteIfExists(file)).isInstanceOf(StoreException.class);
    assertThat(reader.size()).isEqualTo(LARGE);
    assertThat(commit()).containsOnlyKeys("f");
  }

  private List<String> permissionsOfOpenSpools() throws IOException {
    List<String> found = new ArrayList<>();
    try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
      for (Path descriptor : descriptors.toList()) {
        try {
          if (Files.readSymbolicLink(descriptor).startsWith(spools)) {
            found.add(PosixFilePermissions.toString(Files.getPosixFilePermissions(descriptor)));
          }
        } catch (NoSuchFileException closedMeanwhile) {
          // Another thread's descriptor.
        }
      }
    }
    return found;
  }

  private static void runUntil(Thread.State state, FutureTask<?> task) {
    var thread = new Thread(task);
    thread.start();
    while (!task.isDone() && thread.getState() != state) {
      LockSupport.parkNanos(500_000);
    }
  }
}
