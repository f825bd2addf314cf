package io.txfiles.directory.tx;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Staging;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Gathers bytes of unknown length: in memory while they are few, and then in a staged file. */
final class Spill implements Closeable {
  private final Disk disk;
  private final Scratch scratch;
  private byte[] buffer = new byte[0];
  private int buffered;
  private @Nullable Path file;
  private @Nullable Handle handle;
  private long written;
  private long taken;

  Spill(Disk disk, Scratch scratch) {
    this.disk = disk;
    this.scratch = scratch;
  }

  void write(byte[] bytes, int offset, int length) throws IOException {
    if (length > Staging.SMALL - buffered) {
      flush();
      if (length >= Staging.SMALL) {
        writeOut(bytes, offset, length);
        return;
      }
    }
    if (buffered + length > buffer.length) {
      int size = Math.min(Staging.SMALL, Math.max(buffered + length, 2 * buffer.length));
      buffer = Arrays.copyOf(buffer, size);
    }
    System.arraycopy(bytes, offset, buffer, buffered, length);
    buffered += length;
  }

  /** Returns what was written since the last call. */
  Data take() throws IOException {
    if (file == null) {
      Data data = scratch.keep(buffer, buffered);
      buffered = 0;
      return data;
    }
    flush();
    var data = new Data.Extent(file, taken, written - taken);
    taken = written;
    return data;
  }

  /** Frees the descriptor and the buffer, with what was not taken. Writing may go on afterwards. */
  @Override
  public void close() throws IOException {
    buffer = new byte[0];
    buffered = 0;
    taken = written;
    Handle open = handle;
    handle = null;
    if (open != null) {
      open.close();
    }
  }

  private void flush() throws IOException {
    writeOut(buffer, 0, buffered);
    buffered = 0;
  }

  private void writeOut(byte[] bytes, int offset, int length) throws IOException {
    if (handle == null) {
      handle = file == null ? disk.create(scratch.newFile(Role.PLAIN)) : disk.openToWrite(file);
      file = handle.path();
    }
    handle.write(written, bytes, offset, length);
    written += length;
  }
}
