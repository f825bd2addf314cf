package io.txfiles.postgres;

import static io.txfiles.ResourceAttributes.NO_VERSION;

import io.txfiles.internal.Attributes;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A file or a folder.
 *
 * @param content the key of a file's chunks
 */
record Entry(UUID content, long size, int mode, long version, Instant modified) {
  /** The content of every folder. */
  static final UUID NO_CONTENT = new UUID(0, 0);

  static final Entry ROOT = folder(Instant.EPOCH);

  static Entry folder(Instant modified) {
    return new Entry(NO_CONTENT, 0, Attributes.FOLDER_MODE, NO_VERSION, modified);
  }

  /** Returns a file as it is before its commit. */
  static Entry draft(UUID content, long size, int mode) {
    return new Entry(content, size, mode, NO_VERSION, Instant.now());
  }

  static long versionOf(@Nullable Entry entry) {
    return entry == null ? NO_VERSION : entry.version;
  }

  /** Returns this entry as a change that is still to be committed. */
  Entry touched() {
    return isFolder() ? folder(Instant.now()) : draft(content, size, mode);
  }

  boolean isFolder() {
    return content.equals(NO_CONTENT);
  }

  Attributes.Kind kind() {
    return isFolder() ? Attributes.Kind.FOLDER : Attributes.Kind.FILE;
  }

  Attributes attributes() {
    return new Attributes(kind(), size, FileTime.from(modified), version, mode);
  }
}
