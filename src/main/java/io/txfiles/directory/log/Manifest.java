package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A transaction in a staged file of its own: one that is prepared, or too large for the log. So a
 * transaction may stay prepared for years and hold no part of the log.
 *
 * @param locks the level held on each name, for a prepared transaction
 * @param floor a time that its stamp must exceed
 */
public record Manifest(
    String id, Instant began, Map<String, Integer> locks, long floor, List<Change> changes) {
  private static final int MAGIC = 0x7478664d; // "txfM"

  public void write(Disk disk, Path file) throws IOException {
    Checksummed.write(
        disk,
        file,
        MAGIC,
        out -> {
          out.writeUTF(id);
          out.writeLong(began.toEpochMilli());
          out.writeLong(floor);
          out.writeInt(locks.size());
          for (var lock : locks.entrySet()) {
            out.writeUTF(lock.getKey());
            out.writeByte(lock.getValue());
          }
          Encoder.writeChanges(out, changes);
        });
  }

  /** Reads a manifest, or throws {@link MalformedException}. */
  public static Manifest read(Disk disk, Path file) throws IOException {
    return Checksummed.read(disk, file, MAGIC, "manifest", Manifest::read);
  }

  private static Manifest read(Decoder decoder) throws IOException {
    String id = decoder.in.readUTF();
    Instant began = Instant.ofEpochMilli(decoder.in.readLong());
    long floor = decoder.in.readLong();
    Map<String, Integer> locks = new HashMap<>();
    for (int left = decoder.in.readInt(); left > 0; left--) {
      locks.put(decoder.in.readUTF(), decoder.in.readUnsignedByte());
    }
    return new Manifest(id, began, locks, floor, decoder.readChanges());
  }
}
