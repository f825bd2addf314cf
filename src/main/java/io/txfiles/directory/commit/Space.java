package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.log.Change;
import java.io.IOException;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps commits from running out of disk after their commit point. Drafts hold the space of new
 * contents, but appends and new names take theirs only when they are published.
 */
public final class Space {
  private static final Logger log = LoggerFactory.getLogger(Space.class);
  static final int BLOCK = 4096;

  /** Covers a folder that has to grow, and the rounding of appends to blocks. */
  static final int MARGIN = 4 * BLOCK;

  /** More than others can write while one commit goes from this check to the tree. */
  private static final long PLENTY = 256L << 20;

  private final @Nullable FileStore volume;
  private final AtomicLong promised = new AtomicLong();

  Space(Layout layout) {
    this.volume = volumeOf(layout);
  }

  /** Returns the most that publishing a change adds to the disk, beyond its draft. */
  public static long growth(Change change, boolean newName) {
    long name = newName ? Disk.SECTOR : 0;
    return switch (change.action()) {
      case DELETE -> 0;
      case FOLDER, LINK, WRITE -> name;
      case ADOPT, PATCH -> name + (change.writes().isEmpty() ? 0 : change.bytesWritten() + BLOCK);
    };
  }

  /**
   * Counts space as taken until it is given back, which must be done even if this throws. Returns
   * whether so much is free that the commit needs no ballast file to hold it.
   */
  boolean promise(long bytes) throws IOException {
    return bytes == 0 || promised.addAndGet(bytes) + PLENTY < usable();
  }

  private long usable() throws IOException {
    return volume == null ? Long.MAX_VALUE : volume.getUsableSpace();
  }

  void giveBack(long bytes) {
    promised.addAndGet(-bytes);
  }

  private static @Nullable FileStore volumeOf(Layout layout) {
    try {
      FileStore volume = Files.getFileStore(layout.root());
      return volume.getTotalSpace() > 0 ? volume : null;
    } catch (IOException | UnsupportedOperationException e) {
      // The JDK finds no mount point in some containers.
      log.info(
          "store {}: free space cannot be checked before a commit: {}",
          layout.store(),
          e.toString());
      return null;
    }
  }
}
