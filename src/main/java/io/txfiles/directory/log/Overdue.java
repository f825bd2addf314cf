package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A change that has outlasted its part of the log, as the file system has refused it.
 *
 * @param reason why it waits
 */
public record Overdue(long stamp, String reason, Change change) {
  private static final int MAGIC = 0x74786657; // "txfW"
  private static final int LONGEST_REASON = 10_000;

  /** Writes a list, and leaves it to the caller to force. */
  public static void write(Disk disk, Path file, List<Overdue> all) throws IOException {
    Checksummed.write(
        disk,
        file,
        MAGIC,
        out -> {
          Encoder.writeChanges(out, all.stream().map(Overdue::change).toList());
          for (Overdue each : all) {
            out.writeLong(each.stamp);
            out.writeUTF(each.reason.substring(0, Math.min(each.reason.length(), LONGEST_REASON)));
          }
        });
  }

  /** Reads a list, or throws {@link MalformedException}. */
  public static List<Overdue> read(Disk disk, Path file) throws IOException {
    return Checksummed.read(
        disk,
        file,
        MAGIC,
        "list of waiting changes",
        decoder -> {
          List<Overdue> all = new ArrayList<>();
          for (Change change : decoder.readChanges()) {
            all.add(new Overdue(decoder.in.readLong(), decoder.in.readUTF(), change));
          }
          return all;
        });
  }
}
