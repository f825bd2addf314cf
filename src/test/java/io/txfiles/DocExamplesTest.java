package io.txfiles;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/**
 * Compiles and runs every Java block of the README and the docs. A block has an empty folder in
 * {@code dir}, and a line {@code // prints: text} in it must be a line of its output.
 */
class DocExamplesTest {
  private static final Pattern BLOCK = Pattern.compile("(?ms)^```java\\n(.*?)^```");
  private static final Pattern PRINTS = Pattern.compile("// prints: (.*)");
  private static final Pattern LINK = Pattern.compile("]\\(([^):#]+)(#[^)]*)?\\)");
  private static final String IMPORTS =
      Stream.of(
              "io.txfiles",
              "io.txfiles.directory",
              "java.io",
              "java.nio.file",
              "java.time",
              "java.util")
          .map(name -> "import " + name + ".*;")
          .collect(Collectors.joining());

  private record Example(String name, String code) {}

  @TempDir Path work;

  @TestFactory
  Stream<DynamicTest> everyExampleCompilesAndPrintsWhatItSays() throws IOException {
    List<Example> examples = new ArrayList<>();
    List<String> arguments =
        new ArrayList<>(
            List.of(
                "-proc:none", "-encoding", "UTF-8", "-cp", System.getProperty("java.class.path")));
    for (Path page : pages()) {
      Matcher block = BLOCK.matcher(Files.readString(page));
      for (int number = 1; block.find(); number++) {
        var example =
            new Example(
                page.getFileName().toString().replaceAll("\\W", "_") + number, block.group(1));
        examples.add(example);
        arguments.add(
            Files.writeString(work.resolve(example.name() + ".java"), source(example)).toString());
      }
    }
    assertThat(examples).extracting(Example::name).contains("README_md1");
    var errors = new ByteArrayOutputStream();
    int result =
        ToolProvider.getSystemJavaCompiler()
            .run(null, errors, errors, arguments.toArray(String[]::new));
    assertThat(result).as(errors.toString(UTF_8)).isZero();
    return examples.stream().map(example -> dynamicTest(example.name(), () -> run(example)));
  }

  @Test
  void everyLinkLeadsToAFile() throws IOException {
    for (Path page : pages()) {
      LINK.matcher(Files.readString(page))
          .results()
          .forEach(
              link ->
                  assertThat(page.resolveSibling(link.group(1)))
                      .as("linked from %s", page)
                      .exists());
    }
  }

  private static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(Path.of("docs"))) {
      return Stream.concat(Stream.of(Path.of("README.md")), docs.sorted())
          .filter(page -> page.toString().endsWith(".md"))
          .toList();
    }
  }

  private static String source(Example example) {
    var lines =
        example
            .code()
            .lines()
            .collect(Collectors.partitioningBy(line -> line.startsWith("import ")));
    return IMPORTS
        + String.join("", lines.get(true))
        + "public class "
        + example.name()
        + " { public static void run(Path dir) throws Exception {\n"
        + String.join("\n", lines.get(false))
        + "\n}}";
  }

  private void run(Example example) throws Exception {
    var printed = new ByteArrayOutputStream();
    PrintStream out = System.out;
    ClassLoader context = Thread.currentThread().getContextClassLoader();
    try (var loader =
        new URLClassLoader(new URL[] {work.toUri().toURL()}, getClass().getClassLoader())) {
      System.setOut(new PrintStream(printed, true, UTF_8));
      Thread.currentThread().setContextClassLoader(loader);
      Path dir = Files.createDirectory(work.resolve(example.name() + "-dir"));
      loader.loadClass(example.name()).getMethod("run", Path.class).invoke(null, dir);
    } finally {
      Thread.currentThread().setContextClassLoader(context);
      System.setOut(out);
    }
    List<String> expected =
        PRINTS.matcher(example.code()).results().map(line -> line.group(1).strip()).toList();
    if (!expected.isEmpty()) {
      assertThat(printed.toString(UTF_8).lines().toList()).containsSubsequence(expected);
    }
  }
}
