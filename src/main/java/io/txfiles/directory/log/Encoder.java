package io.txfiles.directory.log;

import io.txfiles.directory.log.Change.Write;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.output.UnsynchronizedByteArrayOutputStream;
import org.jspecify.annotations.Nullable;

/** Writes entries and changes. {@link Decoder} reads them. */
public final class Encoder {
  static final int INLINE = 1;
  static final int STAGED = 2;
  static final int BYTES = 1;
  static final int EXTENT = 2;

  private Encoder() {}

  /** Returns roughly how many bytes these changes take in an entry. */
  public static long estimate(List<Change> changes) {
    long bytes = 0;
    for (Change change : changes) {
      bytes += 96 + change.name().length();
      for (Write write : change.writes()) {
        bytes += 16 + (write.data() instanceof Data.Bytes inline ? inline.length() : 32);
      }
    }
    return bytes;
  }

  public static byte[] encode(Entry entry) throws IOException {
    int size = 64 + (entry instanceof Entry.Inline inline ? (int) estimate(inline.changes()) : 0);
    var bytes = UnsynchronizedByteArrayOutputStream.builder().setBufferSize(size).get();
    var out = new DataOutputStream(bytes);
    out.writeByte(entry instanceof Entry.Inline ? INLINE : STAGED);
    out.writeLong(entry.stamp());
    if (entry instanceof Entry.Inline inline) {
      writeChanges(out, inline.changes());
    } else if (entry instanceof Entry.Staged staged) {
      writeStaged(out, staged.manifest());
      out.writeBoolean(staged.byOperator());
    }
    return bytes.toByteArray();
  }

  static void writeChanges(DataOutputStream out, List<Change> changes) throws IOException {
    out.writeInt(changes.size());
    for (Change change : changes) {
      out.writeByte(code(change.action()));
      out.writeUTF(change.name());
      out.writeInt(change.access().mode());
      out.writeInt(change.access().uid());
      out.writeInt(change.access().gid());
      if (change.staged() != null) {
        writeStaged(out, change.staged());
      }
      long[] marks = marksOf(change.base());
      out.writeInt(marks.length + change.writes().size());
      for (long mark : marks) {
        out.writeLong(mark << 1 | 1);
        out.writeByte(BYTES);
        out.writeInt(0);
      }
      for (Write write : change.writes()) {
        out.writeLong(write.position());
        writeData(out, write.data());
      }
    }
  }

  /**
   * A base travels as empty writes at odd positions. The first release never made such a write, and
   * carries it out as nothing, so the format is still the one that it reads.
   */
  private static long[] marksOf(@Nullable Base base) {
    if (base == null) {
      return new long[0];
    }
    Base.End end = base.end();
    return end == null
        ? new long[] {base.state()}
        : new long[] {
          base.state(), end.inode(), end.length(), Integer.toUnsignedLong(end.checksum())
        };
  }

  static int code(Change.Action action) {
    return switch (action) {
      case DELETE -> 1;
      case FOLDER -> 2;
      case LINK -> 3;
      case WRITE -> 4;
      case ADOPT -> 5;
      case PATCH -> 6;
    };
  }

  private static void writeData(DataOutputStream out, Data data) throws IOException {
    if (data instanceof Data.Bytes bytes) {
      out.writeByte(BYTES);
      out.writeInt(bytes.array().length);
      out.write(bytes.array());
    } else if (data instanceof Data.Extent extent) {
      out.writeByte(EXTENT);
      writeStaged(out, extent.file());
      out.writeLong(extent.offset());
      out.writeLong(extent.length());
    }
  }

  private static void writeStaged(DataOutputStream out, Path file) throws IOException {
    out.writeUTF(String.valueOf(file.getFileName()));
  }
}
