package io.txfiles.directory.disk;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.FileSystems;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import java.util.regex.Pattern;
import org.apache.commons.io.function.IOConsumer;

/**
 * A descriptor through which a file or folder is forced to the disk.
 *
 * <p>A failed force stops the store. The kernel may have marked the pages clean, so forcing again
 * would prove nothing. For the same reason an interrupt must not hide the result, as it does on a
 * {@code FileChannel}. The JDK's asynchronous channel forces on the calling thread and ignores
 * interrupts; other providers promise no such thing, and get a {@link Handle}.
 */
public final class Syncer implements Closeable {
  /** FUSE and NFS say so of what has been deleted. The JDK gives no error number. */
  private static final Pattern GONE =
      Pattern.compile("No such file or directory|Stale (NFS )?file handle");

  private final Fence fence;
  private final Health health;
  private final LongAdder count;
  private Path path;
  private final Closeable descriptor;
  private final IOConsumer<Boolean> force;
  private boolean mayBeGone;

  Syncer(Fence fence, Health health, LongAdder count, Path path, OpenOption option)
      throws IOException {
    this.fence = fence;
    this.health = health;
    this.count = count;
    this.path = path;
    if (path.getFileSystem().equals(FileSystems.getDefault())) {
      var channel = AsynchronousFileChannel.open(path, option);
      descriptor = channel;
      force = channel::force;
    } else {
      var handle = new Handle(fence, path, Set.of(option));
      descriptor = handle;
      force = handle::force;
    }
  }

  /** Says where in the tree the file is. If it is deleted from there, it needs no saving. */
  Syncer inTree(Path place) {
    path = place;
    mayBeGone = true;
    return this;
  }

  /** Saves content, length, time and permissions; for a folder, its entries. */
  public void force() throws IOException {
    force(true);
  }

  /** Saves content and length alone, which spares the file system's journal. */
  public void forceData() throws IOException {
    force(false);
  }

  /** Forces, and leaves a failure for the caller to judge. */
  void tryForce(boolean metadata) throws IOException {
    fence.run(() -> force.accept(metadata));
    count.increment();
  }

  private void force(boolean metadata) throws IOException {
    try {
      tryForce(metadata);
    } catch (IOException e) {
      if (!(mayBeGone && GONE.matcher(String.valueOf(e.getMessage())).matches())) {
        throw health.fail("could not sync " + path, e);
      }
    }
  }

  @Override
  public void close() throws IOException {
    fence.forget(this);
    descriptor.close();
  }
}
