package io.txfiles.postgres;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Objects;

/** Writes to the end of a file. It keeps no buffer, so its transaction sees each byte at once. */
final class ContentOutput extends OutputStream {
  private final Lifecycle life;
  private final String name;
  private final Outputs.Output output;
  private boolean closed;

  ContentOutput(Lifecycle life, String name, Outputs.Output output) {
    this.life = life;
    this.name = name;
    this.output = output;
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    Streams.call(
        life,
        name,
        closed,
        work -> {
          work.outputs.write(output, bytes, offset, length);
          return length;
        });
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      Streams.close(life, work -> work.outputs.close(output));
    }
  }
}
