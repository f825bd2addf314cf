package io.txfiles.postgres;

import io.txfiles.core.Found;
import io.txfiles.core.Lifecycle;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a {@link ContentCursor}, for as long as its transaction runs. */
final class ContentInput extends InputStream {
  private static final Logger log = LoggerFactory.getLogger(ContentInput.class);

  private final Lifecycle life;
  private final Session session;
  private final Found<Inode> file;
  private final ContentCursor cursor;
  private long position;
  private boolean closed;

  ContentInput(Lifecycle life, Session session, Found<Inode> file, ContentCursor cursor) {
    this.life = life;
    this.session = session;
    this.file = file;
    this.cursor = cursor;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, into.length);
    return call(
        () -> {
          if (length == 0 || remaining() == 0) {
            return length == 0 ? 0 : -1;
          }
          int count = cursor.read(position, into, offset, length);
          if (count == 0) {
            throw Overtaken.content(life.store(), file);
          }
          position += count;
          return count;
        });
  }

  @Override
  public byte[] readAllBytes() throws IOException {
    byte[] bytes =
        new byte[new FileErrors(life.store()).arraySize(file.name(), call(this::remaining))];
    readNBytes(bytes, 0, bytes.length);
    return bytes;
  }

  @Override
  public long skip(long count) throws IOException {
    return call(
        () -> {
          long skipped = Math.max(0, Math.min(count, remaining()));
          position += skipped;
          return skipped;
        });
  }

  @Override
  public int available() throws IOException {
    return (int) Math.min(Integer.MAX_VALUE, call(this::remaining));
  }

  /** If this fails the transaction has ended, and its next call says why. */
  @Override
  public void close() {
    try {
      if (!closed) {
        closed = true;
        life.ifActive(() -> session.run(cursor::close));
      }
    } catch (IOException e) {
      log.debug("{} ended before its stream was closed", life.subject(), e);
    }
  }

  private long remaining() {
    return file.existing().size() - position;
  }

  private <T> T call(Session.Work<T> work) throws IOException {
    if (closed) {
      throw new IOException("the stream is closed");
    }
    return life.stream(file.name(), () -> session.call(work));
  }
}
