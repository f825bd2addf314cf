package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Stat;
import io.txfiles.internal.Attributes.Kind;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * The file that a transaction found under a name. Publishing tells it by this from one that another
 * program has put there since, and recovery finds an appended file that has been renamed.
 *
 * @param state a digest of its time and length, which a rename and a careful copy both keep
 * @param end only where the change appends to it
 */
public record Base(long state, @Nullable End end) {
  /** The name had no regular file. */
  public static final Base NONE = new Base(0, null);

  /**
   * Where an append joins its file.
   *
   * @param inode the file's number, or 0 where files have none
   * @param length the file's, before the append
   * @param checksum of the last whole sector, which the append leaves alone
   */
  public record End(long inode, long length, int checksum) {
    /** Returns where the append's writes start: in the sector that it shares with the old bytes. */
    public long start() {
      return length - length % Disk.SECTOR;
    }

    /** Returns the checksum of the whole sector, if there is one, with which some bytes begin. */
    public static int checksumOf(byte[] bytes) {
      return Frame.checksum(bytes, 0, bytes.length < Disk.SECTOR ? 0 : Disk.SECTOR);
    }

    /** Returns whether a file has the bytes that the append follows. It needs some to go by. */
    public boolean isIn(Handle file) throws IOException {
      return file.size() >= start()
          && checksumOf(file.readFully(start() - Disk.SECTOR, Disk.SECTOR)) == checksum;
    }
  }

  public static Base of(@Nullable Stat found) {
    return found == null || found.kind() != Kind.FILE ? NONE : new Base(stateOf(found), null);
  }

  /** Returns whether this is what stands under the name. */
  public boolean matches(@Nullable Stat found) {
    return state == of(found).state;
  }

  /** It has 63 bits, as the log has no room for more. */
  private static long stateOf(Stat file) {
    return (file.modified() + file.size() * 0x9E3779B97F4A7C15L) & Long.MAX_VALUE;
  }
}
