package io.txfiles.directory.crash;

import java.util.Arrays;
import java.util.zip.CRC32;

/**
 * A file, folder or link of the model.
 *
 * @param version 0 where the commit that set it has not returned
 */
@SuppressWarnings("ArrayRecordComponent")
record Item(Kind kind, byte[] content, boolean executable, long version) {
  enum Kind {
    FILE,
    FOLDER,
    LINK
  }

  static final Item FOLDER = new Item(Kind.FOLDER, new byte[0], false, 0);

  static Item file(byte[] content, boolean executable) {
    return new Item(Kind.FILE, content, executable, 0);
  }

  Item withVersion(long version) {
    return new Item(kind, content, executable, version);
  }

  boolean matches(Item found) {
    return kind == found.kind
        && Arrays.equals(content, found.content)
        && executable == found.executable
        && (version == 0 || version == found.version);
  }

  @Override
  public String toString() {
    var crc = new CRC32();
    crc.update(content);
    return kind == Kind.FOLDER
        ? "folder"
        : String.format(
            "%s of %d bytes, crc %x%s, version %d",
            kind, content.length, crc.getValue(), executable ? ", executable" : "", version);
  }
}
