package io.txfiles.postgres;

import io.txfiles.ResourceAttributes;
import io.txfiles.core.Node;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.Attributes.Kind;
import java.time.Instant;
import java.util.UUID;

/**
 * A file or a folder, apart from its name.
 *
 * @param content the key of a file's chunks
 */
record Inode(UUID content, long size, int mode, long version, Instant modified) implements Node {
  /** The content of every folder. */
  static final UUID NO_CONTENT = new UUID(0, 0);

  /** The root, and any folder that is yet to be committed. */
  static final Inode FOLDER = draft(NO_CONTENT, 0, Attributes.FOLDER_MODE);

  /** Returns a file as it is before its commit. */
  static Inode draft(UUID content, long size, int mode) {
    return new Inode(content, size, mode, ResourceAttributes.NO_VERSION, Instant.EPOCH);
  }

  @Override
  public Kind kind() {
    return isFolder() ? Kind.FOLDER : Kind.FILE;
  }

  boolean isFolder() {
    return content.equals(NO_CONTENT);
  }

  Inode longer(long bytes) {
    return draft(content, size + bytes, mode);
  }
}
