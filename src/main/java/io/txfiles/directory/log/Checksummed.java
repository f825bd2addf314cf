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
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;

/** A file that is a mark, some fields, and a checksum of all that. */
final class Checksummed {
  private Checksummed() {}

  static void write(Disk disk, Path file, int magic, IOConsumer<DataOutputStream> fields)
      throws IOException {
    try (Handle handle = disk.create(file)) {
      var checked = new CheckedOutputStream(streamTo(handle), new CRC32C());
      var out = new DataOutputStream(new BufferedOutputStream(checked));
      out.writeInt(magic);
      fields.accept(out);
      out.flush();
      out.writeInt((int) checked.getChecksum().getValue());
      out.flush();
    }
  }

  /**
   * Reads a file, or throws {@link MalformedException}.
   *
   * @param what names its kind in a message
   */
  static <T> T read(Disk disk, Path file, int magic, String what, IOFunction<Decoder, T> fields)
      throws IOException {
    try (InputStream bytes = new BufferedInputStream(DataStream.of(disk, file))) {
      var checked = new CheckedInputStream(bytes, new CRC32C());
      var decoder = new Decoder(disk.layout(), file, 0, checked);
      return decoder.strictly(
          () -> {
            if (decoder.in.readInt() != magic) {
              throw decoder.malformed("no " + what);
            }
            T content = fields.apply(decoder);
            int expected = (int) checked.getChecksum().getValue();
            if (decoder.in.readInt() != expected || decoder.in.read() >= 0) {
              throw decoder.malformed("a wrong checksum");
            }
            return content;
          });
    }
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
