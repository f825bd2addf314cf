package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * Foresees which names a store will refuse, so that a command can fail before it creates one. The
 * store has the last word. The command uses only what is exported, so the rules are repeated here,
 * and {@code SharedRulesTest} holds them to the store's.
 */
final class ResourceNames {
  private static final int MAX_SEGMENT_BYTES = 255;
  private static final int MAX_DEPTH = 256;
  private static final int MAX_NAME_BYTES = 4095;

  private final int maxBytes;

  ResourceNames(Location location) throws IOException {
    Optional<Path> root = location.root();
    this.maxBytes =
        root.isEmpty() ? MAX_NAME_BYTES : Math.min(MAX_NAME_BYTES, roomUnder(root.get()));
  }

  static String child(String folder, String name) {
    return folder.isEmpty() || name.isEmpty() ? folder + name : folder + '/' + name;
  }

  static String parent(String name) {
    return name.substring(0, Math.max(0, name.lastIndexOf('/')));
  }

  /** Returns whether a name is the folder, or lies beneath it. */
  static boolean isWithin(String name, String folder) {
    return folder.isEmpty() || name.equals(folder) || name.startsWith(folder + '/');
  }

  /** Returns the one spelling of a name, which is empty for the root. */
  String normalize(String name) {
    List<String> segments =
        Arrays.stream(name.split("/")).filter(s -> !s.isEmpty() && !s.equals(".")).toList();
    String normal = String.join("/", segments);
    if (segments.contains("..")) {
      throw new InvalidPathException(name, "\"..\" is not allowed in a name");
    } else if (isWithin(normal, OwnFiles.FOLDER)) {
      throw new InvalidPathException(name, OwnFiles.FOLDER + " is the store's own folder");
    } else if (segments.stream().anyMatch(segment -> bytes(segment) > MAX_SEGMENT_BYTES)) {
      throw tooLong(name, MAX_SEGMENT_BYTES + " bytes in a segment");
    } else if (segments.size() > MAX_DEPTH) {
      throw tooLong(name, MAX_DEPTH + " segments");
    } else if (bytes(normal) > maxBytes) {
      throw tooLong(name, maxBytes + " bytes");
    }
    return normal;
  }

  /** Returns the bytes that the platform's longest path leaves for a name. */
  private static int roomUnder(Path root) throws IOException {
    if (!root.getFileSystem().getSeparator().equals("/")) {
      return Integer.MAX_VALUE;
    }
    int longestPath = System.getProperty("os.name", "").equals("Linux") ? 4095 : 1023;
    return longestPath - bytes(Utf8Paths.text(root)) - 1;
  }

  private static InvalidPathException tooLong(String name, String limit) {
    return new InvalidPathException(name, "the name is too long for the store, at over " + limit);
  }

  private static int bytes(String text) {
    return text.getBytes(UTF_8).length;
  }
}
