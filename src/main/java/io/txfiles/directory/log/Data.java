package io.txfiles.directory.log;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A run of a file's bytes that never changes. */
public sealed interface Data {
  long length();

  /** Returns the bytes from an offset on. */
  Data from(long start);

  static long length(List<Data> runs) {
    long length = 0;
    for (Data run : runs) {
      length += run.length();
    }
    return length;
  }

  /** Returns the runs that hold the first so many bytes. */
  static List<Data> first(long count, List<Data> runs) {
    List<Data> first = new ArrayList<>();
    long left = count;
    for (Data run : runs) {
      if (left >= run.length()) {
        first.add(run);
      } else if (left > 0) {
        first.add(
            run instanceof Extent extent
                ? new Extent(extent.file(), extent.offset(), left)
                : new Bytes(Arrays.copyOf(((Bytes) run).array(), (int) left)));
      }
      left -= run.length();
    }
    return first;
  }

  /** Bytes in memory. Nobody writes to the array. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and a copy would double the memory.
  record Bytes(byte[] array) implements Data {
    @Override
    public long length() {
      return array.length;
    }

    @Override
    public Data from(long start) {
      return start == 0 ? this : new Bytes(Arrays.copyOfRange(array, (int) start, array.length));
    }
  }

  /** Bytes in a file. */
  record Extent(Path file, long offset, long length) implements Data {
    @Override
    public Data from(long start) {
      return new Extent(file, offset + start, length - start);
    }
  }
}
