package io.txfiles.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.io.IOException;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Builds one line of JSON, with its fields in the order given. */
public final class JsonLine {
  /** The most that one stored item or lease may take. */
  static final int MAX_BYTES = 4 << 20;

  static final String TOO_LARGE = "is larger than the limit of " + (MAX_BYTES >> 20) + " MiB";

  private static final int SHOWN_CHARS = 100;

  /** What an escaped character takes. */
  private static final int MAX_BYTES_PER_CHAR = 6;

  /** Which characters are escaped beyond those that JSON demands. */
  private enum Escapes {
    /** UTF-8 cannot hold half a surrogate pair, and editors take the others for markup. */
    FILE(HexFormat.of()),
    /** Every surrogate, paired or not. Scripts may compare a command's output as text. */
    REPORT(HexFormat.of().withUpperCase());

    @SuppressWarnings("ImmutableEnumChecker") // HexFormat is immutable.
    private final HexFormat hex;

    Escapes(HexFormat hex) {
      this.hex = hex;
    }

    boolean covers(int c) {
      return Character.getType(c) == Character.SURROGATE
          || switch (this) {
            case FILE -> c == 0x85 || c == 0x2028 || c == 0x2029 || c == 0xFEFF;
            case REPORT -> Character.isSupplementaryCodePoint(c);
          };
    }
  }

  private final Map<String, @Nullable Object> fields = new LinkedHashMap<>();

  public static JsonLine of(String key, @Nullable Object value) {
    return new JsonLine().put(key, value);
  }

  /** Starts a file's first line, which {@link Fields#expectFormat} checks. */
  public static JsonLine format(String name, int version) {
    return of("format", name).put("version", version);
  }

  /** Returns any text in quotes, fit for one line of a file or a message. */
  public static String quote(String text) {
    return quote(text, Escapes.FILE);
  }

  /**
   * Adds a field. A map or another line becomes an object, and an {@link Iterable} an array. What
   * is not null, a boolean, an int or a long is written as its text.
   */
  public JsonLine put(String key, @Nullable Object value) {
    fields.put(key, value);
    return this;
  }

  public JsonLine putUnlessEmpty(String key, Map<String, String> texts) {
    return texts.isEmpty() ? this : put(key, texts);
  }

  /** Returns whether the line is within {@link #MAX_BYTES}. It writes out only a near case. */
  public boolean fits() {
    long chars = chars(this);
    return chars * MAX_BYTES_PER_CHAR <= MAX_BYTES
        || (chars <= MAX_BYTES && toString().getBytes(UTF_8).length <= MAX_BYTES);
  }

  /** Says that something does not {@linkplain #fits fit}. Its name may be what is too large. */
  public static String tooLarge(String kind, String name) {
    String shown = name.length() > SHOWN_CHARS ? name.substring(0, SHOWN_CHARS) + "..." : name;
    return kind + " " + quote(shown) + " " + TOO_LARGE;
  }

  /** Counts the characters of all names and values, and one for the punctuation of each. */
  private static long chars(@Nullable Object value) {
    if (value instanceof JsonLine line) {
      return chars(line.fields);
    }
    if (value instanceof Map<?, ?> map) {
      return 1
          + map.entrySet().stream()
              .mapToLong(field -> chars(field.getKey()) + chars(field.getValue()))
              .sum();
    }
    return 1L + String.valueOf(value).length();
  }

  /** Returns the line for a file, with its line feed, in UTF-8. */
  public byte[] bytes() {
    return (this + "\n").getBytes(UTF_8);
  }

  /** Returns the line for a file, without its line feed. */
  @Override
  public String toString() {
    var line = new StringBuilder();
    try {
      write(line, this, Escapes.FILE);
    } catch (IOException e) {
      throw new AssertionError("a StringBuilder does no I/O", e);
    }
    return line.toString();
  }

  /** Writes a command's report piece by piece, as it may be long, and does not end the line. */
  public void print(Appendable out) throws IOException {
    write(out, this, Escapes.REPORT);
  }

  private static void write(Appendable out, @Nullable Object value, Escapes escapes)
      throws IOException {
    String separator = "";
    if (value instanceof JsonLine line) {
      write(out, line.fields, escapes);
    } else if (value instanceof Map<?, ?> map) {
      out.append('{');
      for (Map.Entry<?, ?> field : map.entrySet()) {
        out.append(separator).append(quote(String.valueOf(field.getKey()), escapes)).append(':');
        write(out, field.getValue(), escapes);
        separator = ",";
      }
      out.append('}');
    } else if (value instanceof Iterable<?> items) {
      out.append('[');
      for (Object item : items) {
        write(out.append(separator), item, escapes);
        separator = ",";
      }
      out.append(']');
    } else if (value == null
        || value instanceof Boolean
        || value instanceof Integer
        || value instanceof Long) {
      out.append(String.valueOf(value));
    } else {
      out.append(quote(value.toString(), escapes));
    }
  }

  private static String quote(String text, Escapes escapes) {
    var escaped = new StringBuilder();
    JsonStringEncoder.getInstance().quoteAsString(text, escaped);
    var quoted = new StringBuilder(escaped.length() + 2).append('"');
    for (int i = 0; i < escaped.length(); ) {
      int c = escaped.codePointAt(i);
      if (escapes.covers(c)) {
        for (char unit : Character.toChars(c)) {
          quoted.append("\\u").append(escapes.hex.toHexDigits(unit));
        }
      } else {
        quoted.appendCodePoint(c);
      }
      i += Character.charCount(c);
    }
    return quoted.append('"').toString();
  }
}
