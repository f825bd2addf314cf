package io.txfiles.json;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;

/**
 * Gives UTF-16 text as UTF-8, a piece at a time. Where the text is malformed it ends with a byte
 * that UTF-8 lacks, so that the error turns up in its own line. A {@code Reader} would throw ahead.
 */
final class Utf16Input extends InputStream {
  private static final int PIECE = 8192;
  private static final byte NOT_UTF_8 = (byte) 0xFF;

  private final InputStream in;
  private final CharsetDecoder decoder = UTF_16.newDecoder();
  private final ByteBuffer undecoded = ByteBuffer.allocate(PIECE);
  private ByteBuffer ready = ByteBuffer.allocate(0);
  private long left;

  /** Reads the first {@code size} bytes of {@code in}, which start with a byte-order mark. */
  Utf16Input(InputStream in, long size) {
    this.in = in;
    this.left = size;
  }

  @Override
  public int read() throws IOException {
    return fill() ? ready.get() & 0xFF : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (length > 0 && !fill()) {
      return -1;
    }
    int count = Math.min(length, ready.remaining());
    ready.get(into, offset, count);
    return count;
  }

  private boolean fill() throws IOException {
    while (!ready.hasRemaining() && left > 0) {
      byte[] piece = in.readNBytes((int) Math.min(left, undecoded.remaining()));
      left = piece.length == 0 ? 0 : left - piece.length;
      CharBuffer text = CharBuffer.allocate(PIECE);
      CoderResult result = decoder.decode(undecoded.put(piece).flip(), text, left == 0);
      undecoded.compact();
      ready = UTF_8.encode(text.flip());
      if (result.isError()) {
        ready = ByteBuffer.allocate(ready.remaining() + 1).put(ready).put(NOT_UTF_8).flip();
        left = 0;
      }
    }
    return ready.hasRemaining();
  }
}
