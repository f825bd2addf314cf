package io.txfiles.directory.crash;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The contents that a store has acknowledged and no transaction has replaced, whatever they are
 * called by now. Each content is random, and so stands for one file.
 */
class Ledger {
  /** What one transaction does to contents. */
  record Effect(List<String> written, List<String> replaced, Map<String, String> appended) {
    static Effect none() {
      return new Effect(new ArrayList<>(), new ArrayList<>(), new HashMap<>());
    }
  }

  final Set<String> owed = new HashSet<>();

  /** Those whose names may be used again without the store's knowing that they were theirs. */
  final Set<String> mayBeSetAside = new HashSet<>();

  final Map<String, Effect> prepared = new TreeMap<>();

  /** That of a commit under way. */
  Effect doubtful = Effect.none();

  Ledger fresh() {
    return new Ledger();
  }

  Ledger copy() {
    Ledger copy = fresh();
    copy.owed.addAll(owed);
    copy.mayBeSetAside.addAll(mayBeSetAside);
    copy.prepared.putAll(prepared);
    copy.doubtful = doubtful;
    return copy;
  }

  /** Notes that the commit under way has returned. */
  void acknowledge(Path root) throws IOException {
    Collection<String> files = files(root).values();
    for (String added : doubtful.appended().values()) {
      // The neighbour may have moved the file onto a later name of the same commit.
      if (Stream.concat(files.stream(), setAside(root).stream())
          .noneMatch(content -> content.endsWith(added))) {
        throw new AssertionError("no file has an acknowledged append");
      }
      // The file was taken before the append reached it, which then began a new one.
      files.stream().filter(added::equals).forEach(owed::add);
    }
    owed.addAll(doubtful.written());
    check(root);
  }

  /**
   * Fails unless all that is owed is whole somewhere, and settles the commit that was under way.
   */
  void check(Path root) throws IOException {
    Map<String, String> byName = files(root);
    Set<String> files = new HashSet<>(byName.values());
    Set<String> setAside = setAside(root);
    doubtful.replaced().forEach(owed::remove);
    doubtful.written().stream().filter(files::contains).forEach(owed::add);
    for (String added : doubtful.appended().values()) {
      for (String content : Stream.concat(files.stream(), setAside.stream()).toList()) {
        String before = content.substring(0, Math.max(0, content.length() - added.length()));
        if (content.endsWith(added) && owed.remove(before)) {
          owed.add(content);
          if (mayBeSetAside.contains(before)) {
            mayBeSetAside.add(content);
          }
        }
      }
    }
    doubtful = Effect.none();

    owed.removeIf(c -> !files.contains(c) && mayBeSetAside.contains(c) && setAside.contains(c));
    for (String content : owed) {
      if (!files.contains(content)) {
        throw new AssertionError(
            "a content of %d bytes is %s. The tree has %s"
                .formatted(
                    content.length(),
                    setAside.contains(content) ? "only in .txfiles" : "lost",
                    byName.entrySet().stream()
                        .map(file -> file.getKey() + " " + file.getValue().length())
                        .toList()));
      }
    }
  }

  static Map<String, String> files(Path root) throws IOException {
    return files(World.readTree(root));
  }

  static Map<String, String> files(Map<String, Item> tree) {
    Map<String, String> files = new TreeMap<>();
    tree.forEach(
        (name, item) -> {
          if (item.kind() == Item.Kind.FILE) {
            files.put(name, new String(item.content(), ISO_8859_1));
          }
        });
    return files;
  }

  static Set<String> setAside(Path root) throws IOException {
    Set<String> contents = new HashSet<>();
    Path home = root.resolve(".txfiles");
    try (Stream<Path> own = Files.walk(home)) {
      for (Path file : own.toList()) {
        if (home.relativize(file).toString().startsWith("kept-") && Files.isRegularFile(file)) {
          contents.add(Files.readString(file, ISO_8859_1));
        }
      }
    }
    return contents;
  }
}
