package io.txfiles.directory.log;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Change.Write;
import io.txfiles.internal.Names;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UTFDataFormatException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.input.BoundedInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads what {@link Encoder} wrote. Contents are not loaded: they come back as extents of the file
 * being read, so that a full log fits a small heap.
 */
final class Decoder {
  private final Layout layout;
  private final Path file;
  private final long start;
  private final BoundedInputStream counted;
  private final Map<String, Path> staged = new HashMap<>();
  final DataInputStream in;

  /** Reads {@code bytes}, which begin at position {@code start} of {@code file}. */
  Decoder(Layout layout, Path file, long start, InputStream bytes) throws IOException {
    this.layout = layout;
    this.file = file;
    this.start = start;
    this.counted = BoundedInputStream.builder().setInputStream(bytes).get();
    this.in = new DataInputStream(counted);
  }

  /** Runs a decoding step, for which bytes that end early or make no sense are damage. */
  <T> T strictly(IOSupplier<T> step) throws IOException {
    try {
      return step.get();
    } catch (EOFException | UTFDataFormatException | InvalidPathException e) {
      throw malformed(e.toString());
    }
  }

  List<Entry> readEntries() throws IOException {
    List<Entry> entries = new ArrayList<>();
    for (int type = in.read(); type >= 0; type = in.read()) {
      long stamp = in.readLong();
      entries.add(
          switch (type) {
            case Encoder.INLINE -> new Entry.Inline(stamp, readChanges());
            case Encoder.STAGED -> new Entry.Staged(stamp, readStaged(), in.readBoolean());
            default -> throw malformed("an entry of type " + type);
          });
    }
    return entries;
  }

  List<Change> readChanges() throws IOException {
    List<Change> changes = new ArrayList<>();
    for (int left = in.readInt(); left > 0; left--) {
      Action action = readAction();
      String name = Names.normalizeBelowRoot(layout.store(), in.readUTF());
      var access = new Access(in.readInt(), in.readInt(), in.readInt());
      Path source = action == Action.ADOPT || action == Action.LINK ? readStaged() : null;
      List<Write> writes = new ArrayList<>();
      List<Long> marks = new ArrayList<>();
      for (int count = in.readInt(); count > 0; count--) {
        var write = new Write(in.readLong(), readData());
        if (write.data().length() == 0 && (write.position() & 1) == 1) {
          marks.add(write.position() >>> 1);
        } else {
          writes.add(write);
        }
      }
      changes.add(new Change(name, action, source, List.copyOf(writes), access, baseOf(marks)));
    }
    return changes;
  }

  MalformedException malformed(String found) {
    return new MalformedException(file, start + counted.getCount(), found);
  }

  private @Nullable Base baseOf(List<Long> marks) throws MalformedException {
    return switch (marks.size()) {
      case 0 -> null;
      case 1 -> new Base(marks.get(0), null);
      case 4 ->
          new Base(marks.get(0), new Base.End(marks.get(1), marks.get(2), marks.get(3).intValue()));
      default -> throw malformed("a change with " + marks.size() + " marks");
    };
  }

  private Action readAction() throws IOException {
    int code = in.readUnsignedByte();
    for (Action action : Action.values()) {
      if (Encoder.code(action) == code) {
        return action;
      }
    }
    throw malformed("a change of type " + code);
  }

  private Data readData() throws IOException {
    int type = in.readUnsignedByte();
    if (type == Encoder.EXTENT) {
      return new Data.Extent(readStaged(), in.readLong(), in.readLong());
    }
    if (type != Encoder.BYTES) {
      throw malformed("data of type " + type);
    }
    int length = in.readInt();
    var extent = new Data.Extent(file, start + counted.getCount(), length);
    in.skipNBytes(length);
    return extent;
  }

  private Path readStaged() throws IOException {
    String name = in.readUTF();
    if (!StagedName.isPlain(name)) {
      throw malformed("the staged name \"" + name + "\"");
    }
    return staged.computeIfAbsent(name, layout.staging()::resolve);
  }
}
