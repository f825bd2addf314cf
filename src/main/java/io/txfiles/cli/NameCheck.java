package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.internal.Names;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * Foresees which names a store will refuse, so that a command can fail before it creates one. The
 * store has the last word. The wording here is for people, and {@code SharedRulesTest} holds the
 * verdicts to the store's.
 */
final class NameCheck {
  private final int maxBytes;

  NameCheck(Location location) throws IOException {
    Optional<Path> root = location.root();
    this.maxBytes =
        root.isEmpty()
            ? Names.MAX_BYTES
            : Math.min(Names.MAX_BYTES, Utf8Paths.roomUnder(root.get()));
  }

  /** Returns the one spelling of a name, which is empty for the root. */
  String normalize(String name) {
    List<String> segments =
        Arrays.stream(name.split("/")).filter(s -> !s.isEmpty() && !s.equals(".")).toList();
    String normal = String.join("/", segments);
    if (segments.contains("..")) {
      throw new InvalidPathException(name, "\"..\" is not allowed in a name");
    } else if (Names.isWithin(normal, Names.RESERVED)) {
      throw new InvalidPathException(name, Names.RESERVED + " is the store's own folder");
    } else if (segments.stream().anyMatch(segment -> bytes(segment) > Names.MAX_SEGMENT_BYTES)) {
      throw tooLong(name, Names.MAX_SEGMENT_BYTES + " bytes in a segment");
    } else if (segments.size() > Names.MAX_DEPTH) {
      throw tooLong(name, Names.MAX_DEPTH + " segments");
    } else if (bytes(normal) > maxBytes) {
      throw tooLong(name, maxBytes + " bytes");
    }
    return normal;
  }

  private static InvalidPathException tooLong(String name, String limit) {
    return new InvalidPathException(name, "the name is too long for the store, at over " + limit);
  }

  private static int bytes(String text) {
    return text.getBytes(UTF_8).length;
  }
}
