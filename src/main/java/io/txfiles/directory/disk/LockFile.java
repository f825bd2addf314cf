package io.txfiles.directory.disk;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The file locks on a store, for one thread at a time.
 *
 * <p>POSIX drops all of a process's locks on a file when it closes any descriptor of that file, and
 * Java does not notice. So there are two locks, on the first two bytes, and either keeps others
 * out. Each is renewed in turn while the other holds, which brings back what was dropped.
 */
final class LockFile implements Closeable {
  private final FileChannel channel;
  private final @Nullable FileLock[] locks = new FileLock[2];
  private int next;

  LockFile(Path path) throws IOException {
    this.channel = FileChannel.open(path, CREATE, WRITE);
  }

  /**
   * Takes both locks, and returns false if another process has one.
   *
   * @throws java.nio.channels.OverlappingFileLockException if this JVM has one
   */
  boolean lock() throws IOException {
    for (int i = 0; i < locks.length; i++) {
      if (!renew()) {
        return false;
      }
    }
    return true;
  }

  /** Takes one lock afresh, and returns false if another process has it. */
  boolean renew() throws IOException {
    release(next);
    locks[next] = channel.tryLock(next, 1, false);
    if (locks[next] == null) {
      return false;
    }
    next = 1 - next;
    return true;
  }

  void unlock() throws IOException {
    release(0);
    release(1);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private void release(int index) throws IOException {
    FileLock held = locks[index];
    if (held != null) {
      held.release();
      locks[index] = null;
    }
  }
}
