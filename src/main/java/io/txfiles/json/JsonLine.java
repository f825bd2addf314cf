package io.txfiles.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.util.HexFormat;
import java.util.Map;

/** Builds one line of JSON, with its fields in the order given. */
public final class JsonLine {
  private final StringBuilder fields = new StringBuilder();

  /** Starts a file's first line, which {@link Fields#expectFormat} checks. */
  public static JsonLine format(String name, int version) {
    return new JsonLine().put("format", name).put("version", version);
  }

  /** Returns any text in quotes, fit for one line of a file or a message. */
  public static String quote(String text) {
    var escaped = new StringBuilder();
    JsonStringEncoder.getInstance().quoteAsString(text, escaped);
    var quoted = new StringBuilder(escaped.length() + 2).append('"');
    for (int i = 0; i < escaped.length(); ) {
      int c = escaped.codePointAt(i);
      if (isFragile(c)) {
        quoted.append("\\u").append(HexFormat.of().toHexDigits((char) c));
      } else {
        quoted.appendCodePoint(c);
      }
      i += Character.charCount(c);
    }
    return quoted.append('"').toString();
  }

  public JsonLine put(String key, String text) {
    return field(key, quote(text));
  }

  public JsonLine put(String key, long number) {
    return field(key, Long.toString(number));
  }

  public JsonLine put(String key, JsonLine object) {
    return field(key, object.toString());
  }

  /** Adds an object of texts, unless it is empty. */
  public JsonLine put(String key, Map<String, String> texts) {
    var object = new JsonLine();
    texts.forEach(object::put);
    return texts.isEmpty() ? this : put(key, object);
  }

  /** Returns the line with its line feed, in UTF-8. */
  public byte[] bytes() {
    return (this + "\n").getBytes(UTF_8);
  }

  @Override
  public String toString() {
    return "{" + fields + "}";
  }

  private JsonLine field(String key, String json) {
    fields.append(fields.isEmpty() ? "" : ",").append(quote(key)).append(':').append(json);
    return this;
  }

  /** UTF-8 cannot hold half a surrogate pair, and editors take the others for markup. */
  private static boolean isFragile(int c) {
    return (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE)
        || c == 0x85
        || c == 0x2028
        || c == 0x2029
        || c == 0xFEFF;
  }
}
