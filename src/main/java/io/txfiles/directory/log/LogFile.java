package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Syncer;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * One of the log's two files. It is filled with zeros ahead of the frames, so that a sync has no
 * length to save, and it is used again, so that a full disk can still commit.
 */
public final class LogFile implements Closeable {
  public static final int INITIAL_SIZE = 32 * 1024;
  private static final int LARGEST_STEP = 2 * 1024 * 1024;

  private final Handle handle;
  private final Syncer syncer;
  private long capacity;

  LogFile(Disk disk, Path path) throws IOException {
    this.handle = disk.openToWrite(path);
    this.syncer = disk.openToForce(path);
    this.capacity = handle.size() / Disk.SECTOR * Disk.SECTOR;
  }

  /** Creates a file, and leaves it to the caller to force. */
  public static void create(Disk disk, Path path) throws IOException {
    try (Handle handle = disk.create(path)) {
      handle.fill(0, INITIAL_SIZE);
    }
  }

  /**
   * Writes a copy of the log's last frame behind it, and forces that. The frame's own sync may have
   * failed or never run, and writing it again in place could tear a commit that was acknowledged.
   */
  public static void repeat(Disk disk, long salt, Frame last) throws IOException {
    Path path = disk.layout().log(last.generation());
    try (Handle source = disk.openBriefly(path);
        LogFile file = new LogFile(disk, path)) {
      byte[] entries = source.readFully(last.position() + Frame.HEADER, last.length());
      file.commit(
          last.end(),
          Frame.encode(salt, last.generation(), last.number(), last.end(), List.of(entries)));
    }
  }

  /** Makes room up to {@code end}. A failure harms no frame. */
  void reserve(long end) throws LogFullException {
    if (end > capacity) {
      long wanted = end + Math.min(capacity, LARGEST_STEP);
      try {
        handle.fill(capacity, wanted - capacity);
        capacity = wanted;
      } catch (IOException e) {
        var full = new LogFullException(handle.path(), e);
        try {
          handle.truncate(capacity);
        } catch (IOException second) {
          full.addSuppressed(second);
        }
        throw full;
      }
    }
  }

  void commit(long position, byte[] frame) throws IOException {
    handle.write(position, frame);
    syncer.forceData();
  }

  /** Gives back the space of a file that holds nothing of use. */
  void shrink() throws IOException {
    if (capacity > INITIAL_SIZE) {
      handle.truncate(INITIAL_SIZE);
      capacity = INITIAL_SIZE;
    }
  }

  @Override
  public void close() throws IOException {
    try (handle) {
      syncer.close();
    }
  }
}
