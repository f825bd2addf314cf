package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.txfiles.internal.Names;
import io.txfiles.internal.Utf8Paths;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;

/** Runs the command in this JVM, with a temporary folder as its working folder. */
abstract class CommandTest {
  @TempDir Path dir;
  final Map<String, String> environment = new HashMap<>();
  byte[] input = new byte[0];

  record Result(int code, String out, String err) {
    List<String> lines() {
      return out.lines().toList();
    }

    Map<String, Object> json() throws IOException {
      try (JsonParser parser = new JsonFactory().createParser(out)) {
        assertThat(parser.nextToken()).isEqualTo(JsonToken.START_OBJECT);
        Map<String, Object> object = object(parser);
        assertThat(parser.nextToken()).isNull();
        return object;
      }
    }
  }

  Result run(String... args) {
    var out = new ByteArrayOutputStream();
    Result result = runInto(out, args);
    return new Result(result.code(), out.toString(UTF_8), result.err());
  }

  Result runInto(OutputStream out, String... args) {
    var err = new ByteArrayOutputStream();
    var in = new ByteArrayInputStream(input);
    var shell = new Shell(in, out, new PrintStream(err, true, UTF_8), false, dir, environment);
    return new Result(Main.run(shell, List.of(args)), "", err.toString(UTF_8));
  }

  Result ok(String... args) {
    Result result = run(args);
    assertThat(result.err()).isEmpty();
    assertThat(result.code()).isZero();
    return result;
  }

  /** Returns the one line with which the command failed. */
  String fails(String... args) {
    return error(1, run(args));
  }

  String misused(String... args) {
    return error(2, run(args));
  }

  static String error(int code, Result result) {
    assertThat(result.code()).as("%s", result).isEqualTo(code);
    assertThat(result.err()).startsWith("txfiles: ").hasLineCount(1).doesNotContain("Exception");
    return result.err();
  }

  Path path(String name) {
    return Utf8Paths.resolve(dir, name);
  }

  Path write(String name, String content) throws IOException {
    Files.createDirectories(path(name).getParent());
    return Files.writeString(path(name), content);
  }

  void chmod(String name, String permissions) throws IOException {
    Files.setPosixFilePermissions(path(name), PosixFilePermissions.fromString(permissions));
  }

  String mode(String name) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path(name)));
  }

  void link(String name, String target) throws IOException {
    Files.createSymbolicLink(path(name), Path.of(target));
  }

  /** Returns the contents under a folder by name, with "/" for a folder, less a store's own. */
  Map<String, String> tree(String folder) throws IOException {
    Map<String, String> tree = everything(folder);
    tree.keySet().removeIf(name -> Names.isWithin(name, Names.RESERVED));
    return tree;
  }

  Map<String, String> everything(String folder) throws IOException {
    Map<String, String> tree = new TreeMap<>();
    try (Stream<Path> all = Files.walk(path(folder))) {
      for (Path each : all.skip(1).toList()) {
        String content = Files.isSymbolicLink(each) ? "->" : "/";
        if (Files.isRegularFile(each, NOFOLLOW_LINKS)) {
          // Reading a lock file would release it, and it is empty.
          content =
              Files.size(each) == 0 ? "" : Files.readString(each, StandardCharsets.ISO_8859_1);
        }
        tree.put(Utf8Paths.text(path(folder).relativize(each)), content);
      }
    }
    return tree;
  }

  private static Map<String, Object> object(JsonParser parser) throws IOException {
    Map<String, Object> object = new LinkedHashMap<>();
    for (String name; (name = parser.nextFieldName()) != null; ) {
      parser.nextToken();
      object.put(name, value(parser));
    }
    return object;
  }

  private static Object value(JsonParser parser) throws IOException {
    return switch (parser.currentToken()) {
      case START_OBJECT -> object(parser);
      case START_ARRAY -> {
        List<Object> items = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          items.add(value(parser));
        }
        yield items;
      }
      case VALUE_NUMBER_INT -> parser.getLongValue();
      case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
      case VALUE_NULL -> null;
      default -> parser.getText();
    };
  }
}
