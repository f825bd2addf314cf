package io.txfiles.nio;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.AccessDeniedException;
import java.nio.file.ClosedDirectoryStreamException;
import java.nio.file.ClosedFileSystemException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** How the file system lives and ends with its transaction, and how it meets other transactions. */
class LifecycleTest extends OnStore {

  @Test
  void pathsOfOneTransactionAreEqualAndShareTheirChannels() throws IOException {
    FileChannel.open(root.resolve("f"), CREATE, WRITE).write(bytes("x"), 1);
    Path again = TransactionPaths.root(tx);
    assertThat(again.resolve("f").equals(root.resolve("f"))).isTrue();
    assertThat(Files.readString(again.resolve("f"))).isEqualTo("\0x");
    try (Transaction other = store.begin()) {
      assertThat(TransactionPaths.root(other).equals(root)).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"commit", "rollback", "prepare"})
  @SuppressWarnings("StreamResourceLeak") // The test is of what is left open.
  void theEndOfTheTransactionClosesEverything(String ending) throws IOException {
    Path file = root.resolve("f");
    FileChannel channel = FileChannel.open(file, CREATE, WRITE);
    channel.write(bytes("x"), 1);
    OutputStream out = Files.newOutputStream(root.resolve("g"));
    out.write('y');
    DirectoryStream<Path> listing = Files.newDirectoryStream(root);
    Iterator<Path> children = listing.iterator();
    switch (ending) {
      case "commit" -> tx.commit();
      case "rollback" -> tx.rollback();
      default -> tx.prepare();
    }
    assertThat(root.getFileSystem().isOpen()).isFalse();
    assertThatThrownBy(() -> Files.exists(file)).isInstanceOf(ClosedFileSystemException.class);
    assertThatThrownBy(() -> Files.writeString(TransactionPaths.root(tx).resolve("h"), "z"))
        .isInstanceOf(ClosedFileSystemException.class);
    assertThatThrownBy(() -> channel.write(bytes("z"))).isInstanceOf(ClosedChannelException.class);
    assertThatThrownBy(() -> out.write('z')).isInstanceOf(ClosedChannelException.class);
    assertThatThrownBy(children::hasNext).isInstanceOf(ClosedDirectoryStreamException.class);
    out.close();
    listing.close();
    if (ending.equals("prepare")) {
      tx.commit();
    }
    assertThat(channel.isOpen()).isFalse();
    assertThat(committed())
        .isEqualTo(ending.equals("rollback") ? Map.of() : Map.of("f", "\0x", "g", "y"));
  }

  @Test
  void whatWorkBeforeTheCommitWritesIsInTheCommit() throws IOException {
    FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE);
    channel.write(bytes("b"), 1);
    tx.beforeCommit(unused -> channel.write(bytes("a"), 0));
    assertThat(commit()).isEqualTo(Map.of("f", "ab"));
  }

  @Test
  void aFileChangedBehindPendingWritesBarsTheCommit() throws IOException {
    tx.writeString("f", "abc");
    FileChannel.open(root.resolve("f"), WRITE).write(bytes("X"), 1);
    tx.writeString("f", "longer");
    assertThatThrownBy(tx::commit)
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("changed from outside");
  }

  @Test
  void aStoppedStoreIsTheCauseOfTheClosing() throws IOException {
    store.stop(ShutdownMode.ROLLBACK, Duration.ofSeconds(60));
    assertThatThrownBy(() -> Files.readString(root.resolve("f")))
        .isInstanceOf(ClosedFileSystemException.class)
        .hasCauseInstanceOf(IOException.class);
  }

  @Test
  void aReadOnlyTransactionDeniesEveryChange() throws IOException {
    tx.writeString("f", "x");
    tx.commit();
    use(store.begin(TransactionOptions.defaults().withReadOnly(true)));
    Path file = root.resolve("f");
    Path free = root.resolve("g");
    List<Callable<?>> changes =
        List.of(
            () -> Files.writeString(file, "y"),
            () -> FileChannel.open(file, WRITE),
            () -> Files.createDirectory(free),
            () -> Files.copy(file, free),
            () -> Files.move(file, free),
            () -> Files.deleteIfExists(file),
            () -> Files.setLastModifiedTime(file, FileTime.fromMillis(0)));
    changes.forEach(
        change -> assertThatThrownBy(change::call).isInstanceOf(AccessDeniedException.class));
    assertThat(root.getFileSystem().isReadOnly()).isTrue();
    assertThat(Files.isWritable(file)).isFalse();
    assertThat(Files.readString(file)).isEqualTo("x");
  }

  @Test
  void aChannelNeverMixesTwoVersionsOfAFile() throws IOException {
    store.run(other -> other.writeString("f", "0123"));
    use(store.begin(Isolation.READ_COMMITTED));
    FileChannel channel = FileChannel.open(root.resolve("f"));
    store.run(other -> other.writeString("f", "abcd"));
    ByteBuffer read = ByteBuffer.allocate(9);
    channel.read(read, 2);
    assertThat(text(read)).isEqualTo("23");
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(() -> channel.read(read.clear(), 0))
          .isInstanceOf(FileSystemException.class)
          .hasMessageContaining("changed from outside");
    }
    assertThat(Files.readString(root.resolve("f"))).isEqualTo("abcd");
  }

  @Test
  void aLockTimeoutThatPassedForAMissingFileBarsTheCommit() throws IOException {
    tx.close();
    store.close();
    store = open(Duration.ofMillis(30));
    store.run(other -> other.writeString("f", "precious"));
    begin();
    try (Transaction holder = store.begin()) {
      holder.append("f", new byte[1]);
      assertThat(Files.exists(root.resolve("f"))).isFalse();
    }
    Files.writeString(root.resolve("f"), "default");
    assertThatThrownBy(tx::commit)
        .isInstanceOf(RolledBackException.class)
        .hasStackTraceContaining(LockTimeoutException.class.getName());
    assertThat(committed()).isEqualTo(Map.of("f", "precious"));
  }

  @Test
  void aDeadlockThatFilesExistsHidesIsStillRetried() throws Exception {
    var bothHoldOne = new CountDownLatch(2);
    var attempts = new AtomicInteger();
    var other = new FutureTask<>(() -> writeThenLook("b", "a", bothHoldOne, attempts));
    new Thread(other).start();
    boolean sawB = writeThenLook("a", "b", bothHoldOne, attempts);
    assertThat(sawB).isNotEqualTo(other.get());
    assertThat(attempts).hasValueGreaterThan(2);
    assertThat(committed()).containsOnlyKeys("a", "a.saw", "b", "b.saw");
  }

  @Test
  void aChannelsLockIsTheTransactionsLock() throws IOException {
    store.run(other -> other.writeString("f", "x"));
    use(store.begin(Isolation.READ_COMMITTED));
    FileChannel channel = FileChannel.open(root.resolve("f"));
    try (Transaction writer = store.begin()) {
      writer.writeString("f", "y");
      assertThat(channel.tryLock(0, 1, true)).isNull();
    }
    FileLock lock = channel.lock(0, 1, true);
    assertThatThrownBy(() -> FileChannel.open(root.resolve("f")).lock(0, 9, true))
        .isInstanceOf(OverlappingFileLockException.class);
    try (Transaction writer = store.begin()) {
      assertThatThrownBy(() -> writer.lock("f", LockMode.PESSIMISTIC_WRITE, Duration.ZERO))
          .isInstanceOf(LockTimeoutException.class);
    }
    lock.release();
    assertThat(lock.isValid()).isFalse();
    assertThat(channel.lock(0, 1, true).isValid()).isTrue();
  }

  @Test
  void aRollbackFromAnotherThreadEndsAWriter() throws Exception {
    FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE);
    var writing = new CountDownLatch(1);
    var writer =
        new FutureTask<Void>(
            () -> {
              while (true) {
                channel.write(bytes("x"), 1);
                Files.size(root.resolve("f"));
                writing.countDown();
              }
            });
    new Thread(writer).start();
    writing.await();
    tx.rollback();
    assertThatThrownBy(writer::get)
        .cause()
        .isInstanceOfAny(
            ClosedChannelException.class,
            ClosedFileSystemException.class,
            RolledBackException.class);
    assertThat(channel.isOpen()).isFalse();
    assertThat(committed()).isEmpty();
  }

  @Test
  void anEvictedTransactionsChannelsFailAtOnceAndItsSpoolIsNeverSaved() throws Exception {
    use(store.begin(TransactionOptions.defaults().withSoftTimeout(Duration.ofMillis(1))));
    FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE);
    channel.write(bytes("x"), 1);
    store.run(other -> other.writeString("f", "other"));
    assertThatThrownBy(() -> channel.write(bytes("y"), 1)).isInstanceOf(IOException.class);
    channel.close();
    assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    assertThat(committed()).isEqualTo(Map.of("f", "other"));
  }

  private boolean writeThenLook(
      String mine, String theirs, CountDownLatch ready, AtomicInteger attempts)
      throws IOException, InterruptedException {
    return store.call(
        each -> {
          attempts.incrementAndGet();
          Path top = TransactionPaths.root(each);
          Files.writeString(top.resolve(mine), "x");
          ready.countDown();
          ready.await();
          boolean saw = Files.exists(top.resolve(theirs));
          Files.writeString(top.resolve(mine + ".saw"), String.valueOf(saw));
          return saw;
        });
  }
}
