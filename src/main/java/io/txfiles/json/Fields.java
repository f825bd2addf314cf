package io.txfiles.json;

import static io.txfiles.json.JsonLine.quote;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.io.JsonEOFException;
import io.txfiles.StoreDamagedException;
import java.io.IOException;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;

/**
 * A JSON object from one line of a file. Reading a field takes it out, so {@link #expectNoMore}
 * finds those that a rewrite of the file would lose. Every error names the file and the line.
 */
public final class Fields {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .maxNestingDepth(16)
                  .build())
          .build();

  private static final Pattern ESCAPE =
      Pattern.compile("(?i)\\\\(?:\\\\|(?-i:u)(d[89a-f][0-9a-f]{2}))");

  /** A kind of value that no format has. A newer one may, so its version is checked first. */
  private record Foreign(String start) {}

  private final Map<String, Object> values = new LinkedHashMap<>();
  private final Function<String, StoreDamagedException> damage;

  private Fields(Function<String, StoreDamagedException> damage) {
    this.damage = damage;
  }

  static Fields parse(String line, Function<String, StoreDamagedException> damage)
      throws IOException {
    try (JsonParser parser = JSON.createParser(unescapeSurrogates(line))) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw damage.apply("expected a JSON object");
      }
      Fields fields = new Fields(damage).fill(parser);
      if (parser.nextToken() != null) {
        throw damage.apply("expected one JSON object on the line, but more follows it");
      }
      return fields;
    } catch (JsonEOFException e) {
      throw damage.apply("the line ends inside its JSON object");
    } catch (JsonProcessingException e) {
      throw damage.apply("not valid JSON: " + e.getOriginalMessage());
    }
  }

  /**
   * Jackson refuses half a surrogate pair in a field's name if it is escaped, but not if it is raw.
   */
  private static String unescapeSurrogates(String line) {
    return ESCAPE
        .matcher(line)
        .replaceAll(
            found ->
                found.group(1) == null
                    ? "$0"
                    : String.valueOf((char) HexFormat.fromHexDigits(found.group(1))));
  }

  private Fields fill(JsonParser parser) throws IOException {
    for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
      Object value =
          switch (parser.nextToken()) {
            case VALUE_STRING -> parser.getText();
            case VALUE_NUMBER_INT -> parser.getLongValue();
            case START_OBJECT -> new Fields(damage).fill(parser);
            default -> skip(parser);
          };
      if (values.put(key, value) != null) {
        throw damaged(quote(key) + " is given twice");
      }
    }
    return this;
  }

  private static Foreign skip(JsonParser parser) throws IOException {
    var value = new Foreign(parser.getText());
    parser.skipChildren();
    return value;
  }

  /** Checks what {@link JsonLine#format} wrote. */
  public void expectFormat(String name, int version) throws StoreDamagedException {
    if (!name.equals(values.remove("format"))) {
      throw damaged("expected a line with \"format\":" + quote(name));
    }
    long found = number("version", 1, Long.MAX_VALUE);
    if (found != version) {
      throw damaged("the format has version " + found + ", and this txfiles reads " + version);
    }
  }

  public boolean has(String key) {
    return values.containsKey(key);
  }

  public String text(String key) throws StoreDamagedException {
    return take(key, String.class, "text in quotes");
  }

  public long number(String key, long least, long most) throws StoreDamagedException {
    long number = take(key, Long.class, "a whole number without quotes");
    if (number < least || number > most) {
      throw damaged(quote(key) + " is " + number + ", not from " + least + " to " + most);
    }
    return number;
  }

  public Instant instant(String key) throws StoreDamagedException {
    String text = text(key);
    try {
      return Instant.parse(text.strip().replace(' ', 'T'));
    } catch (DateTimeParseException e) {
      throw damaged(quote(key) + " is " + quote(text) + ", not a time like 2030-01-31T09:00:00Z");
    }
  }

  public Fields object(String key) throws StoreDamagedException {
    return take(key, Fields.class, "an object");
  }

  /** Reads an object of texts, which may be left out. */
  public Map<String, String> texts(String key) throws StoreDamagedException {
    if (!has(key)) {
      return Map.of();
    }
    Fields object = object(key);
    Map<String, String> texts = new LinkedHashMap<>();
    for (String name : List.copyOf(object.values.keySet())) {
      texts.put(name, object.text(name));
    }
    return texts;
  }

  public void expectNoMore() throws StoreDamagedException {
    if (!values.isEmpty()) {
      throw damaged("unknown field " + quote(values.keySet().iterator().next()));
    }
  }

  /** Returns an error about this line. */
  public StoreDamagedException damaged(String reason) {
    return damage.apply(reason);
  }

  private <T> T take(String key, Class<T> type, String wanted) throws StoreDamagedException {
    Object value = values.remove(key);
    if (value instanceof Foreign foreign) {
      throw damaged(quote(key) + " is " + foreign.start() + ", not " + wanted);
    } else if (!type.isInstance(value)) {
      throw damaged(quote(key) + (value == null ? " is missing" : " must be " + wanted));
    }
    return type.cast(value);
  }
}
