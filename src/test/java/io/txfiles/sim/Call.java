package io.txfiles.sim;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * One system call on a {@link SimDisk}.
 *
 * @param path the path as the caller gave it; for a channel or stream, the one it was opened by,
 *     which for a force follows a rename
 * @param other the new name in a rename, the existing name in a hard link, otherwise null
 */
public record Call(Kind kind, Path path, @Nullable Path other) {
  /** What a call does. Opening with {@code TRUNCATE_EXISTING} is an OPEN and then a TRUNCATE. */
  public enum Kind {
    OPEN,
    CREATE,
    READ,
    WRITE,
    TRUNCATE,
    FORCE,
    RENAME,
    LINK,
    SYMLINK,
    DELETE,
    MKDIR,
    SET_ATTRIBUTE,
    STAT,
    LIST,
    LOCK,
    CLOSE
  }

  Call(Kind kind, Path path) {
    this(kind, path, null);
  }

  /** Whether the call can change what is visible or what is durable. A force can. */
  public boolean mutates() {
    return switch (kind) {
      case OPEN, READ, STAT, LIST, LOCK, CLOSE -> false;
      default -> true;
    };
  }

  @Override
  public String toString() {
    return kind + " " + path + (other == null ? "" : " " + other);
  }
}
