package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.json.JsonLine;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;

/** Standard output: bytes or UTF-8 lines, buffered, and never failing in silence. */
final class StandardOutput extends OutputStream {
  private final OutputStream out;
  private boolean committed;
  private boolean delayed;

  StandardOutput(OutputStream out) {
    this.out = new BufferedOutputStream(out, 1 << 16);
  }

  void line(String text) throws IOException {
    write((text + System.lineSeparator()).getBytes(UTF_8));
  }

  void lines(Iterable<String> lines) throws IOException {
    for (String line : lines) {
      line(line);
    }
  }

  void json(JsonLine report) throws IOException {
    var text = new OutputStreamWriter(this, UTF_8);
    report.print(text);
    text.append(System.lineSeparator()).flush();
  }

  /** Notes that the command's transaction stands, whatever fails from now on. */
  void committed() {
    committed = true;
  }

  /** Notes that a change of that transaction waits for the file system. */
  void delayed() {
    delayed = true;
  }

  boolean isDelayed() {
    return delayed;
  }

  /** Returns what to add to an error, so that nobody repeats a transaction that has committed. */
  String afterword() {
    return committed ? "; the transaction has committed" : "";
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b});
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    try {
      out.write(bytes, offset, length);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public void flush() throws IOException {
    try {
      out.flush();
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** Flushes, and leaves the process's stream open. */
  @Override
  public void close() throws IOException {
    flush();
  }

  private static IOException failure(IOException cause) {
    return new IOException("cannot write to standard output: " + Failures.reason(cause), cause);
  }
}
