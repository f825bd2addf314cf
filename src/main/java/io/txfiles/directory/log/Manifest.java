package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;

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
    try (Handle handle = disk.create(file)) {
      var checked = new CheckedOutputStream(streamTo(handle), new CRC32C());
      var out = new DataOutputStream(new BufferedOutputStream(checked));
      out.writeInt(MAGIC);
      out.writeUTF(id);
      out.writeLong(began.toEpochMilli());
      out.writeLong(floor);
      out.writeInt(locks.size());
      for (var lock : locks.entrySet()) {
        out.writeUTF(lock.getKey());
        out.writeByte(lock.getValue());
      }
      Encoder.writeChanges(out, changes);
      out.flush();
      out.writeInt((int) checked.getChecksum().getValue());
      out.flush();
    }
  }

  /** Reads a manifest, or throws {@link MalformedException}. */
  public static Manifest read(Disk disk, Path file) throws IOException {
    try (InputStream bytes = new BufferedInputStream(DataStream.of(disk, file))) {
      var checked = new CheckedInputStream(bytes, new CRC32C());
      var decoder = new Decoder(disk.layout(), file, 0, checked);
      return decoder.strictly(
          () -> {
            Manifest manifest = read(decoder);
            int expected = (int) checked.getChecksum().getValue();
            if (decoder.in.readInt() != expected || decoder.in.read() >= 0) {
              throw decoder.malformed("a wrong checksum");
            }
            return manifest;
          });
    }
  }

  private static Manifest read(Decoder decoder) throws IOException {
    if (decoder.in.readInt() != MAGIC) {
      throw decoder.malformed("no manifest");
    }
    String id = decoder.in.readUTF();
    Instant began = Instant.ofEpochMilli(decoder.in.readLong());
    long floor = decoder.in.readLong();
    Map<String, Integer> locks = new HashMap<>();
    for (int left = decoder.in.readInt(); left > 0; left--) {
      locks.put(decoder.in.readUTF(), decoder.in.readUnsignedByte());
    }
    return new Manifest(id, began, locks, floor, decoder.readChanges());
  }

  private static OutputStream streamTo(Handle handle) {
    return new OutputStream() {
      private long position;

      @Override
      public void write(int b) throws IOException {
        write(new byte[] {(byte) b}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        handle.write(position, bytes, offset, length);
        position += length;
      }
    };
  }
}
