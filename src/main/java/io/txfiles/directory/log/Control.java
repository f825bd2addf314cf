package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The control file, which says where the log begins. It is written in place, so that a full disk
 * can still be checkpointed.
 *
 * <p>Each update goes into both of its slots, one after the other. A power cut then spoils at most
 * one, and so does decay, and the one that is left is never too old.
 */
public final class Control {
  private static final int MAGIC = 0x74786643; // "txfC"
  private static final int SLOT_DISTANCE = 4096;
  private static final int CHECKED_BYTES = 44;

  /**
   * What a checkpoint leaves behind.
   *
   * @param salt a random number of this store's, in every frame's checksum
   * @param generation the first generation that recovery must read; 0 until the first open
   * @param firstFrame the number of the first frame in it
   * @param stamp at least the highest stamp of any commit before it
   */
  public record State(long salt, long generation, long firstFrame, long stamp) {}

  private record Slot(long sequence, State state) {}

  private final Disk disk;
  private State state;
  private long sequence;
  private int next;

  private Control(Disk disk, Slot latest, int next) {
    this.disk = disk;
    this.state = latest.state();
    this.sequence = latest.sequence();
    this.next = next;
  }

  /** Creates the file, and leaves it to the caller to force. */
  public static void create(Disk disk, State state) throws IOException {
    try (Handle file = disk.create(disk.layout().control())) {
      file.fill(0, 2 * SLOT_DISTANCE);
      file.write(0, encode(new Slot(0, state)));
      file.write(SLOT_DISTANCE, encode(new Slot(1, state)));
    }
  }

  /** Reads the file, or throws {@link MalformedException}. */
  public static Control read(Disk disk) throws IOException {
    Path path = disk.layout().control();
    Slot first;
    Slot second;
    try (Handle file = disk.openBriefly(path)) {
      if (file.size() != 2 * SLOT_DISTANCE) {
        throw new MalformedException(path, file.size(), "the end, not at " + 2 * SLOT_DISTANCE);
      }
      first = decode(file.readFully(0, Disk.SECTOR));
      second = decode(file.readFully(SLOT_DISTANCE, Disk.SECTOR));
    }
    // The next write goes to the slot that may not be on the disk: a spoilt one, or else the one
    // written last, whose force may have been cut short. The other was forced before it.
    if (first != null && second != null) {
      return first.sequence() > second.sequence()
          ? new Control(disk, first, 0)
          : new Control(disk, second, 1);
    }
    if (first != null) {
      return new Control(disk, first, 1);
    }
    if (second != null) {
      return new Control(disk, second, 0);
    }
    throw new MalformedException(path, 0, "a wrong checksum in both slots");
  }

  public State state() {
    return state;
  }

  public void write(long generation, long firstFrame, long stamp) throws IOException {
    disk.confirmOwner();
    state = new State(state.salt(), generation, firstFrame, stamp);
    Path path = disk.layout().control();
    try (Handle file = disk.openToWrite(path)) {
      for (int i = 0; i < 2; i++) {
        file.write((long) next * SLOT_DISTANCE, encode(new Slot(++sequence, state)));
        disk.force(path);
        next = 1 - next;
      }
    }
  }

  private static byte[] encode(Slot slot) {
    byte[] sector = new byte[Disk.SECTOR];
    ByteBuffer bytes = ByteBuffer.wrap(sector).putInt(MAGIC).putLong(slot.sequence());
    State state = slot.state();
    bytes.putLong(state.salt()).putLong(state.generation());
    bytes.putLong(state.firstFrame()).putLong(state.stamp());
    bytes.putInt(checksum(sector));
    return sector;
  }

  private static @Nullable Slot decode(byte[] sector) {
    ByteBuffer bytes = ByteBuffer.wrap(sector);
    if (bytes.getInt() != MAGIC || bytes.getInt(CHECKED_BYTES) != checksum(sector)) {
      return null;
    }
    return new Slot(
        bytes.getLong(),
        new State(bytes.getLong(), bytes.getLong(), bytes.getLong(), bytes.getLong()));
  }

  private static int checksum(byte[] sector) {
    var crc = new CRC32C();
    crc.update(sector, 0, CHECKED_BYTES);
    return (int) crc.getValue();
  }
}
