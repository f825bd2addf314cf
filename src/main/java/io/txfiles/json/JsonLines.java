package io.txfiles.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.StoreDamagedException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.CharsetDecoder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Reads a file of JSON objects, one a line, as an editor may have saved it: with a byte-order mark
 * (UTF-16's too), any line ends, blank lines, or no end on the last line. The caller closes the
 * stream.
 */
public final class JsonLines {
  private static final int BUFFER_BYTES = 16 * 1024;

  /** Leaves room for the record around the largest item or lease. */
  private static final int MAX_LINE_BYTES = JsonLine.MAX_BYTES + 1024;

  /**
   * A file's last object, from which a later reader can go on.
   *
   * @param number its line
   * @param lines how many lines the file has, with the blank ones after it
   * @param ended whether more lines can be appended with no line feed before them
   */
  public record Bookmark(long offset, long number, String text, long lines, boolean ended) {
    /** Returns the bookmark of a line that was just written, with its line feed. */
    public static Bookmark ofLast(long offset, long number, String text) {
      return new Bookmark(offset, number, text, number, true);
    }
  }

  private final String store;
  private final String file;
  private final CharsetDecoder decoder = UTF_8.newDecoder();
  private final ByteArrayOutputStream pending = new ByteArrayOutputStream();
  private final byte[] buffer;
  private InputStream in;
  private long size;
  private long offset;
  private int position;
  private int limit;
  private long number;
  private boolean ended = true;
  private boolean transcoded;
  private @Nullable Bookmark last;

  /** Reads the first {@code size} bytes of {@code in}. The names are for messages. */
  public JsonLines(String store, String file, InputStream in, long size) {
    this.store = store;
    this.file = file;
    this.in = in;
    this.size = size;
    this.buffer = new byte[(int) Math.max(2, Math.min(size, BUFFER_BYTES))];
  }

  /**
   * Skips to just after a line that an earlier reader saw. If that line is no longer in its place,
   * it returns false, and this reader is of no further use.
   */
  public boolean resume(Bookmark bookmark) throws IOException {
    if (bookmark.offset() >= size) {
      return false;
    }
    in.skipNBytes(bookmark.offset());
    offset = bookmark.offset();
    number = bookmark.number() - 1;
    try {
      return bookmark.text().equals(nextText()) && number == bookmark.number();
    } catch (StoreDamagedException notAtALine) {
      return false;
    }
  }

  /** Returns the first object, which must be there. */
  public Fields first() throws IOException {
    Fields fields = next();
    if (fields == null) {
      throw damaged(1, "the file is empty");
    }
    return fields;
  }

  /** Returns the next object, or null at the end. */
  public @Nullable Fields next() throws IOException {
    String text = nextText();
    long line = number;
    return text == null ? null : Fields.parse(text, reason -> damaged(line, reason));
  }

  /** Returns the last line read, or null if the file is in UTF-16 and cannot be appended to. */
  public @Nullable Bookmark bookmark() {
    return last == null || transcoded
        ? null
        : new Bookmark(last.offset(), last.number(), last.text(), number, ended);
  }

  private @Nullable String nextText() throws IOException {
    while (fill()) {
      long start = offset;
      number++;
      String text = readLine();
      text = (start == 0 && text.startsWith("\uFEFF") ? text.substring(1) : text).strip();
      if (!text.isEmpty()) {
        last = Bookmark.ofLast(start, number, text);
        return text;
      }
    }
    return null;
  }

  private String readLine() throws IOException {
    pending.reset();
    ended = false;
    while (fill()) {
      int end = position;
      while (end < limit && buffer[end] != '\n' && buffer[end] != '\r') {
        end++;
      }
      if (pending.size() + end - position > MAX_LINE_BYTES) {
        throw damaged(number, "the line " + JsonLine.TOO_LARGE);
      }
      pending.write(buffer, position, end - position);
      advance(end - position);
      if (end < limit) {
        ended = true;
        boolean carriageReturn = buffer[end] == '\r';
        advance(1);
        if (carriageReturn && fill() && buffer[position] == '\n') {
          advance(1);
        }
        break;
      }
    }
    try {
      return decoder.decode(ByteBuffer.wrap(pending.toByteArray())).toString();
    } catch (CharacterCodingException e) {
      throw damaged(
          number,
          transcoded
              ? "the file begins as UTF-16, but this line is not"
              : "the text is not UTF-8; save the file in that encoding");
    }
  }

  private void advance(int bytes) {
    position += bytes;
    offset += bytes;
  }

  /** Returns whether a byte is left, and makes sure that it is in the buffer. */
  private boolean fill() throws IOException {
    if (position == limit && offset < size) {
      position = 0;
      limit = in.readNBytes(buffer, 0, (int) Math.min(buffer.length, size - offset));
      if (offset == 0 && !transcoded && limit >= 2 && isUtf16(ByteBuffer.wrap(buffer).getChar())) {
        transcode();
        return fill();
      }
    }
    return position < limit;
  }

  private static boolean isUtf16(char mark) {
    return mark == 0xFEFF || mark == 0xFFFE;
  }

  private void transcode() throws IOException {
    var start = new ByteArrayInputStream(Arrays.copyOf(buffer, limit));
    in = new Utf16Input(new SequenceInputStream(start, in), size);
    size = Long.MAX_VALUE;
    limit = 0;
    transcoded = true;
  }

  private StoreDamagedException damaged(long line, String reason) {
    return new StoreDamagedException(
        "store " + store + ": " + file + ", line " + line + ": " + reason, null);
  }
}
