package io.txfiles.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class JsonLineTest {
  @Test
  void aReportSpellsEveryCharacterAsJacksonDoes() throws IOException {
    var all = new StringBuilder("😀");
    for (int c = 0; c <= Character.MAX_VALUE; c++) {
      all.append((char) c);
    }
    String text = all.toString();
    var expected = new ByteArrayOutputStream();
    try (JsonGenerator json = new JsonFactory().createGenerator(expected)) {
      json.writeStartObject();
      json.writeStringField(text, text);
      json.writeEndObject();
    }
    var printed = new StringBuilder();
    JsonLine.of(text, text).print(printed);
    assertThat(printed.toString().getBytes(UTF_8)).isEqualTo(expected.toByteArray());
  }

  @Test
  void aFileEscapesOnlyWhatUtf8OrAnEditorWouldHarm() {
    assertThat(JsonLine.of("a", "é😀\n\u0085\u2028\u2029\uFEFF\uD83D").bytes())
        .asString(UTF_8)
        .isEqualTo("{\"a\":\"é😀\\n\\u0085\\u2028\\u2029\\ufeff\\ud83d\"}\n");
  }

  @Test
  void valuesNestAndKeepTheirOrder() {
    JsonLine line =
        JsonLine.of("z", Arrays.asList(1, 2L, true, null, Instant.EPOCH, List.of()))
            .put("a", JsonLine.of("map", Map.of()))
            .putUnlessEmpty("none", Map.of());
    assertThat(line.bytes())
        .asString(UTF_8)
        .isEqualTo("{\"z\":[1,2,true,null,\"1970-01-01T00:00:00Z\",[]],\"a\":{\"map\":{}}}\n");
  }
}
