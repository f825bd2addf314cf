package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The entries that one sync commits, under one checksum.
 *
 * <p>A frame takes whole sectors, so writing one cannot tear the one before. It is written only
 * after the one before has been forced, so a gap in the numbers is damage and never a torn tail.
 *
 * @param position where it starts in its generation's file
 * @param length the bytes of its entries
 * @param checksum of its entries
 */
public record Frame(long generation, long number, long position, int length, int checksum) {
  static final int HEADER = 32;
  private static final int MAGIC = 0x7478664c; // "txfL"
  private static final int CHECKED_BYTES = HEADER - Integer.BYTES;

  /** Returns the sectors of a frame with these entries. */
  static byte[] encode(
      long salt, long generation, long number, long position, List<byte[]> entries) {
    int length = 0;
    for (byte[] entry : entries) {
      length += entry.length;
    }
    byte[] sectors = new byte[sizeFor(length)];
    ByteBuffer bytes = ByteBuffer.wrap(sectors).position(HEADER);
    entries.forEach(bytes::put);
    bytes.position(0).putInt(MAGIC).putLong(generation).putLong(number).putInt(length);
    bytes.putInt(checksum(sectors, HEADER, length));
    bytes.putInt(headerChecksum(salt, position, sectors, 0));
    return sectors;
  }

  /** Returns the frame whose header is at {@code offset}, or null if none was written there. */
  static @Nullable Frame decode(long salt, long position, byte[] window, int offset) {
    ByteBuffer bytes = ByteBuffer.wrap(window).position(offset);
    if (bytes.getInt() != MAGIC
        || bytes.getInt(offset + CHECKED_BYTES) != headerChecksum(salt, position, window, offset)) {
      return null;
    }
    return new Frame(bytes.getLong(), bytes.getLong(), position, bytes.getInt(), bytes.getInt());
  }

  static int sizeFor(int length) {
    return (HEADER + length + Disk.SECTOR - 1) / Disk.SECTOR * Disk.SECTOR;
  }

  static int checksum(byte[] bytes, int offset, int length) {
    var crc = new CRC32C();
    crc.update(bytes, offset, length);
    return (int) crc.getValue();
  }

  long end() {
    return position + sizeFor(length);
  }

  /** Salted, so that neither stale bytes nor a stored copy of a log pass for a frame. */
  private static int headerChecksum(long salt, long position, byte[] bytes, int offset) {
    var crc = new CRC32C();
    crc.update(ByteBuffer.allocate(2 * Long.BYTES).putLong(salt).putLong(position).flip());
    crc.update(bytes, offset, CHECKED_BYTES);
    return (int) crc.getValue();
  }
}
