package io.txfiles.directory.disk;

import static java.nio.file.StandardOpenOption.CREATE_NEW;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import org.apache.commons.io.function.IOFunction;

/**
 * An open file, for one thread at a time, that outlives an interrupt.
 *
 * <p>An interrupt closes a {@link FileChannel}. Every call here names its position, so it can be
 * repeated on a channel opened anew.
 */
public final class Handle implements Closeable {
  /** The JDK copies each write through a direct buffer of its size, and keeps it for the thread. */
  public static final int CHUNK = 128 * 1024;

  private static final byte[] ZEROS = new byte[CHUNK];

  private final Fence fence;
  private final Path path;
  private final Set<OpenOption> options;
  private volatile FileChannel channel;
  private volatile boolean mayReopen = true;

  Handle(Fence fence, Path path, Set<OpenOption> options) throws IOException {
    this.fence = fence;
    this.path = path;
    this.options = options;
    this.channel = FileChannel.open(path, options);
  }

  public Path path() {
    return path;
  }

  /** Says that the path may come to name another file, so it must not be opened again. */
  public Handle pin() {
    mayReopen = false;
    return this;
  }

  public long size() throws IOException {
    return call(FileChannel::size);
  }

  /** Reads some bytes, or returns -1 at the end of the file. */
  public int read(long position, byte[] into, int offset, int length) throws IOException {
    return call(c -> c.read(ByteBuffer.wrap(into, offset, Math.min(length, CHUNK)), position));
  }

  public void readFully(long position, byte[] into, int offset, int length) throws IOException {
    for (int done = 0; done < length; ) {
      int count = read(position + done, into, offset + done, length - done);
      if (count < 0) {
        throw new EOFException(
            path + " ends at byte " + (position + done) + ", not " + (position + length));
      }
      done += count;
    }
  }

  public byte[] readFully(long position, int length) throws IOException {
    byte[] bytes = new byte[length];
    readFully(position, bytes, 0, length);
    return bytes;
  }

  public void write(long position, byte[] bytes) throws IOException {
    write(position, bytes, 0, bytes.length);
  }

  public void write(long position, byte[] bytes, int offset, int length) throws IOException {
    for (int done = 0; done < length; ) {
      int at = done;
      int count = Math.min(length - at, CHUNK);
      done += call(c -> c.write(ByteBuffer.wrap(bytes, offset + at, count), position + at));
    }
  }

  /**
   * Adds to the end of a file that was opened for that. After an interrupt the buffer knows the
   * rest.
   */
  public void append(byte[] array, int length) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(array, 0, length);
    while (bytes.hasRemaining()) {
      call(c -> c.write(bytes));
    }
  }

  /** Writes real zeros, which unlike a hole take their space now. */
  public void fill(long position, long length) throws IOException {
    for (long done = 0; done < length; done += CHUNK) {
      write(position + done, ZEROS, 0, (int) Math.min(length - done, CHUNK));
    }
  }

  public void copyFrom(Handle source, long from, long length, long to) throws IOException {
    byte[] buffer = new byte[(int) Math.min(length, CHUNK)];
    for (long done = 0; done < length; done += buffer.length) {
      int count = (int) Math.min(length - done, buffer.length);
      source.readFully(from + done, buffer, 0, count);
      write(to + done, buffer, 0, count);
    }
  }

  public void truncate(long length) throws IOException {
    call(c -> c.truncate(length));
  }

  void force(boolean metadata) throws IOException {
    call(
        c -> {
          c.force(metadata);
          return true;
        });
  }

  @Override
  public void close() throws IOException {
    mayReopen = false;
    fence.forget(this);
    channel.close();
  }

  private <T> T call(IOFunction<FileChannel, T> call) throws IOException {
    return fence.call(
        () -> {
          boolean interrupted = false;
          try {
            while (true) {
              interrupted |= Thread.interrupted();
              try {
                return call.apply(channel);
              } catch (ClosedChannelException e) {
                if (!mayReopen) {
                  throw e;
                }
                Set<OpenOption> again = new HashSet<>(options);
                again.remove(CREATE_NEW);
                channel = FileChannel.open(path, again);
              }
            }
          } finally {
            if (interrupted) {
              Thread.currentThread().interrupt();
            }
          }
        });
  }
}
