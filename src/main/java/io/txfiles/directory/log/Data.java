package io.txfiles.directory.log;

import java.nio.file.Path;

/** A run of a file's bytes that never changes. */
public sealed interface Data {
  long length();

  /** Bytes in memory. Nobody writes to the array. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and a copy would double the memory.
  record Bytes(byte[] array) implements Data {
    @Override
    public long length() {
      return array.length;
    }
  }

  /** Bytes in a file. */
  record Extent(Path file, long offset, long length) implements Data {}
}
