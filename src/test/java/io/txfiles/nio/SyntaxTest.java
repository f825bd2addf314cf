package io.txfiles.nio;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.ProviderMismatchException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class SyntaxTest extends OnStore {
  private final Random random = new Random(1);

  @Test
  void pathsAreTakenApartAndPutTogetherAsDefaultOnesAre() {
    for (int i = 0; i < 2000; i++) {
      String a = made(6, "a", "b", "ab", ".", "..", "/", "/", "/", "/");
      String b = made(4, "a", "b", "ab", ".", "..", "/", "/", "/", "/");
      assertThat(facts(root.getFileSystem(), a, b))
          .as("'%s' and '%s'", a, b)
          .isEqualTo(facts(FileSystems.getDefault(), a, b));
    }
  }

  @Test
  void globsMatchWhatTheDefaultMatcherDoes() {
    List<String> names =
        Stream.generate(() -> made(3, "a", "b", "c", "/", ".", "-", "!", ",", "*", "]", "^"))
            .limit(80)
            .toList();
    for (int i = 0; i < 1500; i++) {
      String glob =
          "glob:"
              + made(
                  4, "a", "b", "/", ".", "*", "**", "?", "{", "}", ",", "{a,b*}", "\\", "-", "]",
                  "^", "!", "[a-c]", "[!a]", "[ab-]", "[-a]", "[!-]", "[^a]", "[*?\\]", "[.-b]",
                  "[c-a]", "[a/]", "[a-b-c]", "[a&&b]")
              + (i % 50 == 0 ? "[a" : "");
      assertThat(Outcomes.of(() -> matches(root.getFileSystem(), glob, names)))
          .as(glob)
          .isEqualTo(Outcomes.of(() -> matches(FileSystems.getDefault(), glob, names)));
    }
  }

  @Test
  void otherSyntaxesAreTreatedAsByDefault() {
    List<String> names = List.of("a", "aa", "b");
    for (String pattern : List.of("regex:a+", "GLOB:a", "glob:", "glob:[]", "grep:a", ":a", "a")) {
      assertThat(Outcomes.of(() -> matches(root.getFileSystem(), pattern, names)))
          .as(pattern)
          .isEqualTo(Outcomes.of(() -> matches(FileSystems.getDefault(), pattern, names)));
    }
  }

  @Test
  void aUriLeadsBackToItsPath() {
    for (String name : List.of("/", "/a/b", "/a b+c/100%/%41?#/\u00e9\ud83d\ude00")) {
      Path path = root.resolve(name);
      assertThat(root.getFileSystem().provider().getPath(path.toUri()).toString()).isEqualTo(name);
    }
  }

  @Test
  void aPathOfAnotherFileSystemDoesNotMix() {
    assertThatThrownBy(() -> root.resolve(temp)).isInstanceOf(ProviderMismatchException.class);
    assertThatThrownBy(root::toFile).isInstanceOf(UnsupportedOperationException.class);
    assertThat(root.startsWith(temp.getRoot())).isFalse();
  }

  private String made(int most, String... parts) {
    var text = new StringBuilder();
    for (int count = random.nextInt(most + 1); count > 0; count--) {
      text.append(parts[random.nextInt(parts.length)]);
    }
    return text.toString();
  }

  private static List<String> matches(FileSystem system, String pattern, List<String> names) {
    PathMatcher matcher = system.getPathMatcher(pattern);
    return names.stream().filter(name -> matcher.matches(system.getPath(name))).toList();
  }

  private static List<String> facts(FileSystem system, String first, String second) {
    Path a = system.getPath(first);
    Path b = system.getPath(second);
    return Stream.<Callable<?>>of(
            a::toString,
            a::isAbsolute,
            a::getRoot,
            a::getFileName,
            a::getParent,
            a::getNameCount,
            a::normalize,
            () -> a.getName(1),
            () -> a.subpath(0, 2),
            () -> {
              List<Path> names = new ArrayList<>();
              a.forEach(names::add);
              return names;
            },
            () -> system.getPath(first, second, first),
            () -> a.startsWith(b),
            () -> a.endsWith(b),
            () -> a.resolve(b),
            () -> a.resolveSibling(b),
            () -> a.relativize(b),
            () -> a.equals(b),
            () -> Integer.signum(a.compareTo(b)),
            () -> a.resolve("x\0"))
        .map(Outcomes::of)
        .toList();
  }
}
