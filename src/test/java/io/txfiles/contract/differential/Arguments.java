package io.txfiles.contract.differential;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import io.txfiles.internal.Names;
import java.nio.file.CopyOption;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;

/** Random arguments. Most are right, and the names are few, so that calls meet each other. */
final class Arguments {
  static final List<String> IDS =
      List.of("x", "y", "a long id, with 'odd' characters: é".repeat(2));

  /** No umask gives a new file these. The owner keeps all rights, as only a directory checks. */
  static final List<String> MODES = List.of("rwxr-x---", "rwx------");

  private static final List<String> PLAIN =
      List.of("a", "b", "c", "d", "d/a", "d/b", "d/e", "d/e/a", "e", "e/a");
  private static final List<String> ODD =
      List.of("注文", "d/😀", "d.x", "d-", " ", "...", "%", "d/_", "d/.txfiles", "x".repeat(255));
  private static final List<String> INVALID =
      List.of(
          "..",
          "d/../a",
          "a\0",
          ".txfiles",
          "/.txfiles/lock",
          "half\uD83D",
          "x".repeat(256),
          "d/".repeat(300));

  private enum Foreign implements OpenOption, CopyOption {
    FOREIGN_OPTION
  }

  private final SplittableRandom random;
  private final List<String> used = new ArrayList<>(List.of("a"));

  Arguments(long seed) {
    random = new SplittableRandom(seed);
  }

  int below(int bound) {
    return random.nextInt(bound);
  }

  boolean percent(int chance) {
    return below(100) < chance;
  }

  <T> T oneOf(List<T> choices) {
    return choices.get(below(choices.size()));
  }

  @SafeVarargs
  final <T> T oneOf(T... choices) {
    return choices[below(choices.length)];
  }

  <T> T orNull(T value) {
    return percent(2) ? null : value;
  }

  String name(List<String> committed) {
    if (percent(3)) {
      return percent(30) ? null : oneOf(INVALID);
    } else if (percent(4)) {
      return oneOf("", "/", ".");
    }
    String name = validName(committed);
    used.add(name);
    return percent(8) ? oneOf("/" + name, "./" + name, name + "/", name.replace("/", "//")) : name;
  }

  private String validName(List<String> committed) {
    String recent = used.get(Math.max(0, used.size() - 1 - below(4)));
    if (percent(30)) {
      return recent;
    } else if (percent(8) && recent.length() < 10) {
      return Names.child(recent, oneOf("a", "e"));
    } else if (percent(40) && !committed.isEmpty()) {
      return oneOf(committed);
    }
    return oneOf(percent(6) ? ODD : PLAIN);
  }

  /** Returns content of a size on either side of where a store changes how it keeps it. */
  byte[] content() {
    byte[] content = new byte[percent(94) ? oneOf(0, 1, 7, 300) : oneOf(65_536, 65_537, 270_000)];
    random.nextBytes(content);
    if (percent(80)) {
      for (int i = 0; i < content.length; i++) {
        content[i] &= 0x7f; // Valid UTF-8, for readString.
      }
    }
    return content;
  }

  String text() {
    return orNull(percent(5) ? "half\uD83D" : oneOf("", "1", "22", "é😀"));
  }

  Set<PosixFilePermission> permissions() {
    return orNull(PosixFilePermissions.fromString(oneOf(MODES)));
  }

  OpenOption[] openOptions() {
    if (percent(55)) {
      return percent(50) ? new OpenOption[0] : new OpenOption[] {CREATE, APPEND};
    }
    OpenOption[] options = new OpenOption[1 + below(3)];
    for (int i = 0; i < options.length; i++) {
      if (percent(10)) {
        options[i] = this.<OpenOption>oneOf(NOFOLLOW_LINKS, Foreign.FOREIGN_OPTION, null);
      } else {
        options[i] = percent(25) ? APPEND : oneOf(StandardOpenOption.values());
      }
    }
    return orNull(options);
  }

  CopyOption[] copyOptions() {
    List<CopyOption> options = new ArrayList<>();
    if (percent(55)) {
      options.add(REPLACE_EXISTING);
    }
    if (percent(15)) {
      options.add(
          this.<CopyOption>oneOf(
              ATOMIC_MOVE, COPY_ATTRIBUTES, NOFOLLOW_LINKS, Foreign.FOREIGN_OPTION, null));
    }
    return orNull(options.toArray(CopyOption[]::new));
  }
}
