package io.txfiles.directory;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Looks at a store's folder from outside. */
final class Snapshots {
  private Snapshots() {}

  /** Returns the content and time of everything, our own files too. The store must not be open. */
  static Map<Path, String> of(Path root) throws IOException {
    Map<Path, String> all = new TreeMap<>();
    try (Stream<Path> paths = Files.walk(root)) {
      for (Path path : paths.toList()) {
        boolean file = Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS);
        String time = Files.getLastModifiedTime(path, LinkOption.NOFOLLOW_LINKS).toString();
        all.put(path, file ? Arrays.hashCode(Files.readAllBytes(path)) + " " + time : time);
      }
    }
    return all;
  }

  static List<Path> staged(Path root) throws IOException {
    try (Stream<Path> files = Files.list(root.resolve(".txfiles/staging"))) {
      return files.sorted().toList();
    }
  }
}
