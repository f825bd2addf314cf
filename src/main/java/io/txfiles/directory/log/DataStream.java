package io.txfiles.directory.log;

import static java.util.Objects.requireNonNull;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IOBiConsumer;

/** Reads runs of data one after another. It opens their files at once, so they may then go. */
public final class DataStream extends InputStream {
  private final List<Data> parts;
  private final Map<Path, Handle> files;
  private int index;
  private long offset;
  private long remaining;
  private boolean closed;

  private DataStream(List<Data> parts, Map<Path, Handle> files) {
    this.parts = parts;
    this.files = files;
    this.remaining = Data.length(parts);
  }

  public static DataStream of(Disk disk, List<Data> parts) throws IOException {
    Map<Path, Handle> files = new HashMap<>();
    try {
      for (Data part : parts) {
        if (part instanceof Data.Extent extent && !files.containsKey(extent.file())) {
          files.put(extent.file(), disk.openToRead(extent.file()));
        }
      }
    } catch (IOException e) {
      files.values().forEach(handle -> IOUtils.closeQuietly(handle, e::addSuppressed));
      throw e;
    }
    return new DataStream(parts, files);
  }

  /** Reads a file as far as it reaches now. What is appended later is not seen. */
  public static DataStream of(Disk disk, Path file) throws IOException {
    Handle handle = disk.openToRead(file);
    try {
      return new DataStream(List.of(new Data.Extent(file, 0, handle.size())), Map.of(file, handle));
    } catch (IOException e) {
      IOUtils.closeQuietly(handle, e::addSuppressed);
      throw e;
    }
  }

  /** Reads a few bytes whole. */
  public static byte[] load(Disk disk, List<Data> parts) throws IOException {
    try (DataStream in = of(disk, parts)) {
      byte[] bytes = new byte[Math.toIntExact(in.remaining)];
      in.readNBytes(bytes, 0, bytes.length);
      return bytes;
    }
  }

  /** Writes bytes into a new file, and returns how many. */
  public static long save(Disk disk, List<Data> parts, Path file) throws IOException {
    try (Handle handle = disk.create(file)) {
      return save(disk, parts, handle, 0);
    }
  }

  /** Writes bytes into a file from a position on, and returns how many. */
  public static long save(Disk disk, List<Data> parts, Handle file, long position)
      throws IOException {
    try (DataStream in = of(disk, parts)) {
      long end = position + in.remaining;
      in.forEachChunk((bytes, count) -> file.write(end - in.remaining - count, bytes, 0, count));
      return end - position;
    }
  }

  /** Hands on the rest in pieces, each with its length, as large as one system call can take. */
  public void forEachChunk(IOBiConsumer<byte[], Integer> take) throws IOException {
    byte[] buffer = new byte[(int) Math.min(remaining, Handle.CHUNK)];
    while (remaining > 0) {
      take.accept(buffer, readNBytes(buffer, 0, buffer.length));
    }
  }

  /** Says that the files' names may come to stand for other files. */
  public DataStream pin() {
    files.values().forEach(Handle::pin);
    return this;
  }

  public long remaining() {
    return remaining;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    Objects.checkFromIndexSize(at, length, into.length);
    if (available() == 0 || length == 0) {
      return length == 0 ? 0 : -1;
    }
    while (offset >= parts.get(index).length()) {
      offset -= parts.get(index++).length();
    }
    Data part = parts.get(index);
    int count = (int) Math.min(length, part.length() - offset);
    if (part instanceof Data.Extent extent) {
      requireNonNull(files.get(extent.file())).readFully(extent.offset() + offset, into, at, count);
    } else {
      System.arraycopy(((Data.Bytes) part).array(), (int) offset, into, at, count);
    }
    return (int) skip(count);
  }

  @Override
  public long skip(long count) throws IOException {
    long skipped = available() == 0 ? 0 : Math.max(0, Math.min(count, remaining));
    offset += skipped;
    remaining -= skipped;
    return skipped;
  }

  @Override
  public int available() throws IOException {
    if (closed) {
      throw new IOException("the stream is closed");
    }
    return (int) Math.min(remaining, Integer.MAX_VALUE);
  }

  @Override
  public void close() throws IOException {
    closed = true;
    IOUtils.close(files.values().toArray(Closeable[]::new));
  }
}
