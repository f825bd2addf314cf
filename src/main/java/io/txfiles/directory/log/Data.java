package io.txfiles.directory.log;

import java.nio.file.Path;
import java.util.Arrays;

/** A run of a file's bytes that never changes. */
public sealed interface Data {
  long length();

  /** Returns the bytes from an offset on. */
  Data from(long start);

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
