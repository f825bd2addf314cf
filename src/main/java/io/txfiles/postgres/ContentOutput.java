package io.txfiles.postgres;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Objects;

/** Writes to the end of a file. It keeps no buffer, so its transaction sees each byte at once. */
final class ContentOutput extends OutputStream {
  private final StreamGate gate;
  private final Outputs.Output output;

  ContentOutput(Lifecycle life, String name, Outputs.Output output) {
    this.gate = new StreamGate(life, name);
    this.output = output;
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    gate.call(
        work -> {
          work.outputs.write(output, bytes, offset, length);
          return length;
        });
  }

  @Override
  public void close() {
    gate.close(work -> work.outputs.close(output));
  }
}
