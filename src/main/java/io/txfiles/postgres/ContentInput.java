package io.txfiles.postgres;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Objects;

/** Reads a {@link Snapshot}, for as long as its transaction runs. */
final class ContentInput extends InputStream {
  private final StreamGate gate;
  private final Snapshot snapshot;
  private long position;

  ContentInput(Lifecycle life, String name, Snapshot snapshot) {
    this.gate = new StreamGate(life, name);
    this.snapshot = snapshot;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, into.length);
    return gate.call(
        work -> {
          if (length == 0 || position == snapshot.size()) {
            return length == 0 ? 0 : -1;
          }
          int count = snapshot.read(position, into, offset, length);
          if (count == 0) {
            throw work.reads.damaged(gate.name);
          }
          position += count;
          return count;
        });
  }

  @Override
  public byte[] readAllBytes() throws IOException {
    long rest = snapshot.size() - position;
    if (rest > Integer.MAX_VALUE - 8) {
      throw gate.refused("too large for an array, at " + rest + " bytes");
    }
    byte[] bytes = new byte[(int) rest];
    int count = readNBytes(bytes, 0, bytes.length);
    return count == bytes.length ? bytes : Arrays.copyOf(bytes, count);
  }

  @Override
  public long skip(long count) throws IOException {
    return gate.call(
        work -> {
          long skipped = Math.max(0, Math.min(count, snapshot.size() - position));
          position += skipped;
          return skipped;
        });
  }

  @Override
  public int available() throws IOException {
    return gate.call(work -> (int) Math.min(Integer.MAX_VALUE, snapshot.size() - position));
  }

  @Override
  public void close() {
    gate.close(work -> snapshot.close());
  }
}
