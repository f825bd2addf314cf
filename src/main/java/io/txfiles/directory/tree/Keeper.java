package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Path;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Saves a file that stands in a commit's way, and that no transaction has seen there. Another
 * program has put it there since, or had moved it away by a rename that a power cut has undone.
 */
public record Keeper(Disk disk, Tree tree) {
  private static final Logger log = LoggerFactory.getLogger(Keeper.class);

  private static final String PREFIX = "kept-";

  /** Returns the files and folders that have been kept. */
  public static List<Path> list(Layout layout) throws IOException {
    return Disk.list(layout.home()).stream()
        .filter(file -> String.valueOf(file.getFileName()).startsWith(PREFIX))
        .sorted()
        .toList();
  }

  /** Saves some bytes that belong to a name, and returns where. */
  public Path keep(String name, List<Data> content) throws IOException {
    Path kept = freeName(name);
    DataStream.save(disk, content, kept);
    disk.force(kept);
    disk.forceFolder(disk.layout().home());
    log.warn("store {}: bytes of {} are kept as {}", disk.layout().store(), name, kept);
    return kept;
  }

  void keep(String name, Stat file) throws IOException {
    if (file.size() == 0) {
      return;
    }
    Path source = tree.path(name);
    Path kept = freeName(name);
    if (!disk.tryLink(source, kept)) {
      try {
        disk.copy(source, kept);
        disk.force(kept);
      } catch (AccessDeniedException unreadable) {
        disk.rename(source, kept);
      }
    }
    announce(name, kept);
  }

  /** Moves a folder out of the way of a file, with what other programs have in it. */
  void keepFolder(String name) throws IOException {
    Path kept = freeName(name);
    disk.rename(tree.path(name), kept);
    announce(name, kept);
  }

  private void announce(String name, Path kept) throws IOException {
    disk.forceFolder(disk.layout().home());
    log.warn(
        "store {}: {} was in the way of a commit that had not seen it, and is kept as {}",
        disk.layout().store(),
        name,
        kept);
  }

  /** The hash keeps apart two commits that get here at once. */
  private Path freeName(String name) throws IOException {
    String last = Names.last(name).replaceAll("[^\\w.-]", "_");
    String end = last.substring(Math.max(0, last.length() - 100));
    for (long number = Integer.toUnsignedLong(name.hashCode()); ; number++) {
      Path kept = disk.layout().home().resolve(PREFIX + number + "-" + end);
      if (!Disk.exists(kept)) {
        return kept;
      }
    }
  }
}
