package io.txfiles.cli;

import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Recognises a store's own files, which a command must not read as input: closing any descriptor of
 * the lock file would give up this process's claim on the store.
 */
final class OwnFiles {
  private final Optional<Path> root;
  private final @Nullable Object lockKey;

  OwnFiles(Location location) throws IOException {
    this.root = location.root();
    this.lockKey = root.isPresent() ? keyOf(lockOf(root.get())) : null;
  }

  static Path lockOf(Path root) {
    return root.resolve(Names.RESERVED).resolve("lock");
  }

  boolean isRoot(Path realPath) {
    return root.filter(realPath::equals).isPresent();
  }

  boolean contains(Path realPath) {
    return root.filter(each -> realPath.startsWith(each.resolve(Names.RESERVED))).isPresent();
  }

  /** Finds the lock file under any name, such as a hard link in a backup. */
  boolean isLock(BasicFileAttributes file) {
    return lockKey != null && lockKey.equals(file.fileKey());
  }

  private static @Nullable Object keyOf(Path lock) throws IOException {
    return Files.exists(lock)
        ? Files.readAttributes(lock, BasicFileAttributes.class).fileKey()
        : null;
  }
}
