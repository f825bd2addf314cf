package io.txfiles.sim;

import io.txfiles.sim.Volume.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * An in-memory Unix file system that knows what is durable, and shows what a power cut may leave.
 *
 * <p>The crash model:
 *
 * <ul>
 *   <li>Forcing a file saves its bytes and length. Forcing a directory, opened as a channel for
 *       reading, saves its entries. {@code force(true)} also saves the modification time,
 *       permissions and owner, which otherwise are old or new. Nothing else saves anything.
 *   <li>An unsynced 512-byte sector that a write touched is, as a whole, any version since the last
 *       force, zeros or garbage. Length is saved apart from data.
 *   <li>Each unsynced change to a directory is kept or lost on its own. A rename is one change
 *       inside a directory and two across directories, so an image may hold both names or neither.
 *       Two names of a file are hard links. Two names of a directory are two directories, whose
 *       files are hard links.
 *   <li>A failed force leaves a file's dirty sectors visible but in doubt until they are written
 *       again and forced. It leaves a directory's changes unsynced.
 * </ul>
 *
 * <p>Permissions are recorded and not enforced. Access and creation times equal the modification
 * time. Mapping, {@code Files.copy} between paths of one disk, and the options {@code SYNC}, {@code
 * DSYNC} and {@code DELETE_ON_CLOSE} are unsupported.
 *
 * <p>A call passes from {@link SimProvider} or a {@link Descriptor} through {@link Calls}, which
 * injects faults, to the {@link Volume}, whose monitor guards all state. A disk needs no closing.
 */
public final class SimDisk {
  private final Volume volume;
  private final Calls calls = new Calls();
  private final SimFileSystem fileSystem;

  /** Creates an empty disk without a space limit. */
  public SimDisk() {
    this(Volume.empty());
  }

  private SimDisk(Volume volume) {
    this.volume = volume;
    this.fileSystem = new SimFileSystem(volume, calls);
  }

  /** Returns a path on this disk. The working directory is the root. */
  public Path path(String path) {
    return fileSystem.getPath(path);
  }

  /**
   * Renames to a free name for another program, unseen by the interceptor.
   *
   * <p>No store can keep a file through a rename that is torn in two. So these renames are whole,
   * as on a file system with a journal: a cut keeps the first so many, with the folders that they
   * lead into, and no change to any directory that came after one that it loses. Forcing a
   * directory saves those from before its last change. They save no content.
   */
  public void renameAsNeighbour(Path from, Path to) throws IOException {
    volume.renameWhole(fileSystem.unwrap(from), fileSystem.unwrap(to));
  }

  /** Makes everything durable, even what a failed force left in doubt. */
  public void sync() {
    volume.sync();
  }

  /**
   * Returns a new disk in one of the states that a power cut now could leave, all durable. The same
   * history and seed give the same state. The image has this disk's settings but no interceptor.
   * This disk is untouched.
   */
  public SimDisk powerCut(long seed) {
    return new SimDisk(new Volume(volume.afterCut(seed)));
  }

  /**
   * Returns a new disk as the next process would find this one: the same visible and unsynced
   * state, and the same settings, but no locks, descriptors or interceptor. This disk is untouched.
   */
  public SimDisk kill() {
    return new SimDisk(new Volume(volume.afterKill()));
  }

  /** Sets the interceptor of every later call, or clears it. */
  public SimDisk intercept(@Nullable Interceptor interceptor) {
    calls.intercept(interceptor);
    return this;
  }

  /**
   * Limits {@link #usedBytes}. As on Linux, a write that fits in part is short, and the next fails.
   */
  public SimDisk setCapacity(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException("capacity is negative: " + bytes);
    }
    volume.configure(old -> new Settings(bytes, old.hardLinks(), old.tickNanos()));
    return this;
  }

  /** Lifts the space limit. */
  public SimDisk unlimited() {
    return setCapacity(Settings.DEFAULT.capacity());
  }

  /** Makes {@code createLink} throw a {@code FileSystemException}, as it does on FAT. */
  public SimDisk withoutHardLinks() {
    volume.configure(old -> new Settings(old.capacity(), false, old.tickNanos()));
    return this;
  }

  /** Truncates every modification time that is set from now on to a multiple of {@code tick}. */
  public SimDisk timeGranularity(Duration tick) {
    if (tick.isNegative() || tick.isZero()) {
      throw new IllegalArgumentException("granularity is not positive: " + tick);
    }
    volume.configure(old -> new Settings(old.capacity(), old.hardLinks(), tick.toNanos()));
    return this;
  }

  /**
   * Returns 512 for each inode, the root included, plus each file's length rounded up to 512. A
   * deleted file counts while it is open.
   */
  public long usedBytes() {
    return volume.usedBytes();
  }

  /** Returns how many channels, streams and directory streams are open. */
  public int openDescriptors() {
    return volume.openDescriptors();
  }

  /** Returns how many calls that {@link Call#mutates} began on this disk, failed ones included. */
  public long mutatingCalls() {
    return calls.mutating();
  }
}
