package io.txfiles.nio;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.ClosedFileSystemException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** A position in an {@link OpenFile}. */
final class TxChannel extends BaseChannel {
  private final FileSystemSession session;
  private final OpenFile file;
  private final Cursor cursor;
  private final boolean folder;
  private final List<FileLock> locks = new ArrayList<>(0);
  private long position;
  private volatile boolean detached;

  private TxChannel(FileSystemSession session, OpenFile file, OpenMode mode, boolean folder) {
    super(mode);
    this.session = session;
    this.file = file;
    this.cursor = new Cursor(session, file);
    this.folder = folder;
  }

  static TxChannel onFile(FileSystemSession session, OpenFile file, OpenMode mode)
      throws IOException {
    var channel = new TxChannel(session, file, mode, false);
    if (mode.write()) {
      session.watchForCommit();
    } else {
      try {
        file.size(channel.cursor); // A reader keeps the version that it was opened on.
      } catch (IOException | RuntimeException e) {
        IOUtils.closeQuietly(channel.cursor, e::addSuppressed);
        throw e;
      }
    }
    return channel.attach();
  }

  /** Programs open a folder in order to force it. As on Unix, it cannot be read. */
  static TxChannel onFolder(FileSystemSession session, OpenMode mode) {
    return new TxChannel(session, new OpenFile(session, null), mode, true).attach();
  }

  @Override
  public int read(ByteBuffer target) throws IOException {
    checkReadable();
    return call(
        () -> {
          file.verify();
          int start = target.position();
          try {
            return readAt(target, position);
          } finally {
            position += target.position() - start;
          }
        });
  }

  @Override
  public int read(ByteBuffer target, long from) throws IOException {
    checkNotNegative(from);
    checkReadable();
    return call(() -> readAt(target, from));
  }

  @Override
  public int write(ByteBuffer source) throws IOException {
    checkWritable();
    return change(
        () -> {
          if (mode.append()) {
            return writeAt(source, file.end());
          }
          if (!file.isTail(position)) {
            file.verify();
          }
          int count = writeAt(source, position);
          position += count;
          return count;
        });
  }

  @Override
  public int write(ByteBuffer source, long at) throws IOException {
    checkNotNegative(at);
    checkWritable();
    return change(
        () -> {
          long size = file.size();
          return writeAt(source, mode.append() ? size : at);
        });
  }

  @Override
  public long position() throws IOException {
    return call(
        () -> {
          file.verify();
          return mode.append() ? file.size() : position;
        });
  }

  @Override
  public FileChannel position(long newPosition) throws IOException {
    return call(
        () -> {
          checkNotNegative(newPosition);
          file.verify();
          position = newPosition;
          return this;
        });
  }

  @Override
  public long size() throws IOException {
    return call(() -> folder ? 0 : mode.write() ? file.size() : file.size(cursor));
  }

  @Override
  public FileChannel truncate(long size) throws IOException {
    return change(
        () -> {
          checkNotNegative(size);
          checkWritable();
          file.truncate(size);
          moveBackTo(size);
          return this;
        });
  }

  @Override
  public FileLock lock(long start, long size, boolean shared) throws IOException {
    return lock(start, size, shared, name -> session.tx.lock(name, lockMode(shared)));
  }

  @Override
  public @Nullable FileLock tryLock(long start, long size, boolean shared) throws IOException {
    try {
      return lock(
          start, size, shared, name -> session.tx.lock(name, lockMode(shared), Duration.ZERO));
    } catch (LockTimeoutException heldByAnother) {
      return null;
    }
  }

  @Override
  protected void implCloseChannel() throws IOException {
    // An abandoned channel must not wait for the session, whose holder may be waiting for close().
    if (!detached) {
      session.ifOpen(
          () -> {
            try (cursor) {
              if (detach() && !file.hasWriter()) {
                file.closeTail();
                file.flush();
              }
            }
          });
    }
  }

  @Override
  void checkOpen() throws IOException {
    if (!isOpen() || !session.isOpen()) {
      call(() -> true);
    }
  }

  /** Closes the channel because its opening was rolled back or its transaction has ended. */
  void abandon() throws IOException {
    detach();
    if (isOpen()) {
      close();
    }
    cursor.close();
  }

  void moveBackTo(long end) {
    position = Math.min(position, end);
  }

  private TxChannel attach() {
    file.channels.add(this);
    session.files.file(file);
    session.journal.add(this::abandon);
    return this;
  }

  private boolean detach() {
    detached = true;
    boolean attached = file.channels.remove(this);
    if (attached) {
      session.files.remove(file);
      session.files.file(file);
    }
    return attached;
  }

  private int readAt(ByteBuffer target, long from) throws IOException {
    if (target.isReadOnly()) {
      throw new IllegalArgumentException("the buffer is read-only");
    }
    if (folder) {
      throw new IOException(session.describe("a folder cannot be read"));
    }
    byte[] chunk = chunkFor(target);
    int total = 0;
    while (target.hasRemaining()) {
      int offset = target.hasArray() ? target.arrayOffset() + target.position() : 0;
      int count =
          file.read(
              cursor, from + total, chunk, offset, Math.min(chunk.length, target.remaining()));
      if (count < 0) {
        return total == 0 ? -1 : total;
      }
      if (target.hasArray()) {
        target.position(target.position() + count);
      } else {
        target.put(chunk, 0, count);
      }
      total += count;
    }
    return total;
  }

  private int writeAt(ByteBuffer source, long at) throws IOException {
    int total = source.remaining();
    if (at + total < 0) {
      throw new IOException(
          session.describe("a file cannot reach past " + Long.MAX_VALUE + " bytes"));
    }
    byte[] chunk = chunkFor(source);
    while (source.hasRemaining()) {
      int count = Math.min(chunk.length, source.remaining());
      int offset = source.hasArray() ? source.arrayOffset() + source.position() : 0;
      if (!source.hasArray()) {
        source.get(source.position(), chunk, 0, count);
      }
      file.write(at + total - source.remaining(), chunk, offset, count);
      source.position(source.position() + count);
    }
    return total;
  }

  private FileLock lock(long start, long size, boolean shared, IOConsumer<String> lockName)
      throws IOException {
    if (shared) {
      checkReadable();
    } else {
      checkWritable();
    }
    var lock = new ChannelLock(this, start, size, shared);
    return call(
        () -> {
          for (TxChannel channel : file.channels) {
            channel.locks.removeIf(held -> !held.isValid());
            if (channel.locks.stream().anyMatch(held -> held.overlaps(start, size))) {
              throw new OverlappingFileLockException();
            }
          }
          if (file.name() != null) {
            lockName.accept(file.storedName());
          }
          locks.add(lock);
          return lock;
        });
  }

  private <T> T call(IOSupplier<T> operation) throws IOException {
    return through(session::call, operation);
  }

  private <T> T change(IOSupplier<T> operation) throws IOException {
    return through(session::change, operation);
  }

  private <T> T through(IOFunction<IOSupplier<T>, T> gate, IOSupplier<T> operation)
      throws IOException {
    try {
      return gate.apply(
          () -> {
            if (!isOpen()) {
              throw new ClosedChannelException();
            }
            return operation.get();
          });
    } catch (ClosedFileSystemException e) {
      var closed = new ClosedChannelException();
      closed.initCause(e.getCause());
      throw closed;
    }
  }

  private static LockMode lockMode(boolean shared) {
    return shared ? LockMode.PESSIMISTIC_READ : LockMode.PESSIMISTIC_WRITE;
  }

  @SuppressWarnings("ByteBufferBackingArray") // The callers add the array's offset.
  private static byte[] chunkFor(ByteBuffer buffer) {
    return buffer.hasArray() ? buffer.array() : new byte[Math.min(CHUNK, buffer.remaining())];
  }
}
