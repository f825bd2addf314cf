package io.txfiles.nio;

import io.txfiles.ResourceAttributes;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import org.jspecify.annotations.Nullable;

/**
 * Reads at any position in the content that the transaction holds for a file. It skips to go
 * forward and opens another stream to go back. It takes up what our own channels have written, and
 * otherwise never mixes two versions of the file.
 */
final class Cursor implements Closeable {
  private static final int MOST_ATTEMPTS = 100;

  private final FileSystemSession session;
  private final OpenFile file;
  private @Nullable InputStream in;
  private long position;
  private long generation = -1;
  private long size;
  private long version;

  Cursor(FileSystemSession session, OpenFile file) {
    this.session = session;
    this.file = file;
  }

  long size() throws IOException {
    for (int attempt = 1; generation != file.generation(); attempt++) {
      ResourceAttributes before = session.tx.attributes(file.storedName());
      size = before.size();
      version = before.version();
      if (reopen()) {
        generation = file.generation();
      } else if (attempt == MOST_ATTEMPTS) {
        throw changed();
      }
    }
    return size;
  }

  void requireSize(long expected) throws IOException {
    if (size() != expected) {
      throw changed();
    }
  }

  /** Reads at least one byte, or returns -1 at the end. */
  int read(long from, byte[] into, int offset, int length) throws IOException {
    if (from >= size()) {
      return -1;
    }
    InputStream stream = in;
    if (stream == null || from < position) {
      if (!reopen()) {
        throw changed();
      }
      return read(from, into, offset, length);
    }
    try {
      stream.skipNBytes(from - position);
      int count = stream.read(into, offset, (int) Math.min(length, size - from));
      if (count < 0) {
        throw new EOFException(
            session.describe(file.storedName() + " ends at " + from + " of " + size + " bytes"));
      }
      position = from + count;
      return count;
    } catch (IOException e) {
      position = Long.MAX_VALUE; // Where the stream stands is unknown, so the next read reopens.
      throw e;
    }
  }

  @Override
  public void close() throws IOException {
    InputStream stream = in;
    in = null;
    if (stream != null) {
      stream.close();
    }
  }

  /** Opens a stream, and returns whether it is on the version that we know. */
  private boolean reopen() throws IOException {
    close();
    in = session.tx.newInputStream(file.storedName());
    position = Long.MAX_VALUE;
    ResourceAttributes now = session.tx.attributes(file.storedName());
    boolean same = now.version() == version && now.size() == size;
    if (same) {
      position = 0;
    }
    return same;
  }

  private FileSystemException changed() {
    return new FileSystemException(
        file.storedName(),
        null,
        session.describe("changed from outside this file system while a channel was open on it"));
  }
}
