package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.log.Change.Write;
import io.txfiles.directory.log.Data;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Carries out writes. Runs of them read from one file, which stays open between them. */
final class Writes implements Closeable {
  private final Disk disk;
  private @Nullable Handle source;

  Writes(Disk disk) {
    this.disk = disk;
  }

  void apply(List<Write> writes, Handle target) throws IOException {
    for (Write write : writes) {
      if (write.data() instanceof Data.Extent extent) {
        target.copyFrom(open(extent.file()), extent.offset(), extent.length(), write.position());
      } else {
        target.write(write.position(), ((Data.Bytes) write.data()).array());
      }
    }
  }

  private Handle open(Path file) throws IOException {
    if (source == null || !source.path().equals(file)) {
      close();
      source = disk.openToRead(file);
    }
    return source;
  }

  @Override
  public void close() throws IOException {
    if (source != null) {
      source.close();
    }
  }
}
