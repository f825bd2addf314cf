package io.txfiles.directory.disk;

import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * How a store's file system behaves, found by trying it on a file of our own.
 *
 * @param metadata what it tells of a file, and lets us set
 * @param tick the step of its modification times, in nanoseconds
 * @param fresh the mode and owner that it gives to a file that this process creates
 * @param privileged whether this process may give files away, and change those of others
 * @param device its number, where it has one
 */
public record Traits(
    Metadata metadata,
    Spelling spelling,
    long tick,
    Access fresh,
    boolean privileged,
    long device) {
  private static final Logger log = LoggerFactory.getLogger(Traits.class);

  /** The last nanosecond of an odd second, so that each coarser clock cuts off a different part. */
  private static final long AWKWARD_TIME = 1_700_000_001_999_999_999L;

  private static final long FINEST_TICK = 1000;

  public static Traits probe(Disk disk, Layout layout) throws IOException {
    Path folder = layout.staging();
    Path probe = Utf8Paths.resolve(folder, "aéß.draft");
    // The spare file gives up its inode, so that a store on a full disk still opens.
    disk.delete(layout.spare());
    disk.delete(probe);
    disk.create(probe).close();
    Metadata metadata = Metadata.of(folder.getFileSystem());
    disk.setModified(probe, AWKWARD_TIME);
    Stat stat = metadata.require(probe);
    if (metadata != Metadata.BASIC && !keepsPermissions(disk, layout, probe, stat.access())) {
      metadata = Metadata.BASIC;
      stat = metadata.require(probe);
    }
    var spelling =
        new Spelling(
            finds(folder, "Aéß.draft"),
            finds(folder, "aÉß.draft"),
            finds(folder, "aéss.draft"),
            finds(folder, "ae\u0301ß.draft"));
    boolean privileged = stat.access().uid() == 0 && mayChangeOthers(disk, probe);
    disk.rename(probe, layout.spare());
    long device = metadata.require(layout.root()).device();
    return new Traits(metadata, spelling, tick(stat.modified()), stat.access(), privileged, device);
  }

  /** Returns whether this process may set the time and mode of a file with this owner. */
  public boolean owns(Access access) {
    return privileged || access.uid() == fresh.uid();
  }

  /** Returns the mode of a new folder: those who could read a new file can enter it. */
  public int freshFolderMode() {
    return fresh.mode() == Access.UNSET ? Access.UNSET : fresh.mode() | (fresh.mode() & 0444) >> 2;
  }

  /** In a container, root often lacks the capabilities for it. */
  private static boolean mayChangeOthers(Disk disk, Path probe) throws IOException {
    Access ours = Metadata.UNIX.require(probe).access();
    disk.setAccess(probe, ours, new Access(Access.UNSET, 1, Access.UNSET));
    try {
      disk.setModified(probe, AWKWARD_TIME);
    } catch (FileSystemException notPermitted) {
      return false;
    }
    return Metadata.UNIX.require(probe).access().uid() != ours.uid();
  }

  private static long tick(long stored) {
    long cutOff = AWKWARD_TIME - stored;
    // A clock that rounds up hides its step, so assume the coarsest known: FAT's.
    long coarsest = TimeUnit.SECONDS.toNanos(2);
    return cutOff < 0 || cutOff >= coarsest ? coarsest : Math.max(FINEST_TICK, cutOff + 1);
  }

  private static boolean finds(Path folder, String name) throws IOException {
    return Disk.exists(Utf8Paths.resolve(folder, name));
  }

  private static boolean keepsPermissions(Disk disk, Layout layout, Path probe, Access fresh)
      throws IOException {
    Access changed = fresh.withMode(fresh.mode() ^ 0100);
    try {
      disk.setAccess(probe, fresh, changed);
    } catch (FileSystemException first) {
      // It is a refusal, and no passing failure, if it comes again while other changes work.
      try {
        disk.setAccess(probe, fresh, changed);
      } catch (FileSystemException second) {
        disk.setModified(probe, AWKWARD_TIME);
        log.warn("store {}: permissions cannot be set, so none are kept", layout.store(), second);
        return false;
      }
    }
    return Metadata.of(probe.getFileSystem()).require(probe).access().equals(changed);
  }
}
