package io.txfiles.directory.tx;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A stream that adds to the end of a file. Its transaction's mutex guards it. */
final class Output extends OutputStream {
  private final Workspace work;
  final String name;
  final Spill spill;

  /** The key of its file, or null once that has been deleted. */
  @Nullable String key;

  /** Why it takes no more bytes. */
  @Nullable String ended;

  Output(Workspace work, String name) {
    this.work = work;
    this.name = name;
    this.key = work.parts.tree().key(name);
    this.spill = new Spill(work.parts.disk(), work.scratch);
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, bytes.length);
    work.owner.stream(name, () -> work.outputs.write(this, bytes, offset, length));
  }

  // Flushing does nothing: the transaction takes the bytes whenever it looks at the file.

  @Override
  public void close() throws IOException {
    work.owner.ifActive(() -> work.outputs.close(this, "is closed"));
  }
}
