package io.txfiles.nio;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of one transaction's random writes, in the order they came. Nothing is overwritten, so
 * a rollback to a savepoint finds the earlier bytes. The first mebibyte is in memory, and the rest
 * in a temporary file.
 */
final class Spool implements Closeable {
  static final int IN_MEMORY = 1 << 20;

  private byte[] head = new byte[0];
  private long size;

  // Not a channel, which an interrupt would close with the bytes in it.
  private @Nullable RandomAccessFile rest;
  private @Nullable Path undeleted;

  /** Returns where the bytes were put. */
  long add(byte[] bytes, int offset, int length) throws IOException {
    long start = size;
    int held = heldOf(start, length);
    if (held > 0) {
      int end = (int) start + held;
      if (end > head.length) {
        head = Arrays.copyOf(head, Math.min(IN_MEMORY, 2 * end));
      }
      System.arraycopy(bytes, offset, head, (int) start, held);
    }
    if (held < length) {
      restAt(start + held).write(bytes, offset + held, length - held);
    }
    size += length;
    return start;
  }

  void read(long start, byte[] into, int offset, int length) throws IOException {
    int held = heldOf(start, length);
    if (held > 0) {
      System.arraycopy(head, (int) start, into, offset, held);
    }
    if (held < length) {
      restAt(start + held).readFully(into, offset + held, length - held);
    }
  }

  @Override
  public void close() throws IOException {
    head = new byte[0];
    try {
      if (rest != null) {
        rest.close();
      }
    } finally {
      rest = null;
      delete();
    }
  }

  private static int heldOf(long start, int length) {
    return (int) Math.max(0, Math.min(length, IN_MEMORY - start));
  }

  private RandomAccessFile restAt(long position) throws IOException {
    if (rest == null) {
      delete();
      // The JDK makes a temporary file for its owner alone.
      Path file =
          Files.createTempFile(Path.of(System.getProperty("java.io.tmpdir")), "txfiles", ".spool");
      undeleted = file;
      rest = new RandomAccessFile(file.toFile(), "rw");
      // Without a name not even a crash leaves it behind. Windows refuses until it is closed.
      if (file.toFile().delete()) {
        undeleted = null;
      }
    }
    rest.seek(position - IN_MEMORY);
    return rest;
  }

  private void delete() throws IOException {
    if (undeleted != null) {
      Files.deleteIfExists(undeleted);
      undeleted = null;
    }
  }
}
