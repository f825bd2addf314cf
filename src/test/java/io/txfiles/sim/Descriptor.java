package io.txfiles.sim;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.NonReadableChannelException;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** An open file or directory. Its state changes under the volume's monitor. */
final class Descriptor {
  /** Stands for the descriptor's own position, which the call then advances. */
  static final long SEQUENTIAL = -1;

  private final Volume volume;
  private final Calls calls;
  private final Path path;
  private final Inode inode;
  private final OpenMode mode;
  private final String renamedBefore;
  private long position;
  private volatile boolean open = true;

  Descriptor(Volume volume, Calls calls, Path path, Inode inode, OpenMode mode) {
    this.volume = volume;
    this.calls = calls;
    this.path = path;
    this.inode = inode;
    this.mode = mode;
    this.renamedBefore = inode.renamedTo;
  }

  int read(ByteBuffer into, long at) throws IOException {
    checkReadable();
    return transfer(
        Kind.READ,
        into,
        () -> inode.length() - (at == SEQUENTIAL ? position : at),
        limit -> {
          int count = file().read(into, at == SEQUENTIAL ? position : at, limit);
          position += at == SEQUENTIAL ? Math.max(0, count) : 0;
          return count;
        });
  }

  int write(ByteBuffer from, long at) throws IOException {
    checkWritable();
    return transfer(
        Kind.WRITE,
        from,
        () -> Long.MAX_VALUE,
        limit -> {
          // On Linux, append mode overrides even an explicit position.
          long start = mode.append() ? inode.length() : at == SEQUENTIAL ? position : at;
          int count = volume.write(file(), from, start, limit);
          position = at == SEQUENTIAL ? start + count : position;
          return count;
        });
  }

  private interface Transfer {
    int move(int limit) throws IOException;
  }

  private int transfer(Kind kind, ByteBuffer buffer, LongSupplier available, Transfer transfer)
      throws IOException {
    if (!buffer.hasRemaining()) {
      return 0;
    }
    var call = new Call(kind, path);
    Fault fault = calls.ask(call);
    int count = 0;
    synchronized (volume) {
      checkStillOpen();
      int wanted = (int) Math.min(buffer.remaining(), Math.max(1, available.getAsLong()));
      int limit =
          switch (fault) {
            case FAIL_BEFORE, DISK_FULL, DENIED, CROSS_DEVICE -> 0;
            case PARTIAL_THEN_FAIL -> wanted / 2;
            case SHORT -> Math.max(1, wanted / 2);
            case NONE, FAIL_AFTER, IGNORE -> wanted;
          };
      if (limit > 0) {
        count = transfer.move(limit);
      }
    }
    if (Calls.fails(fault)) {
      throw Calls.failure(call, fault);
    }
    return count;
  }

  void force(boolean metadata) throws IOException {
    checkOpen();
    String renamed = inode.renamedTo;
    var call =
        new Call(Kind.FORCE, Objects.equals(renamed, renamedBefore) ? path : path.resolve(renamed));
    Fault fault = calls.ask(call);
    synchronized (volume) {
      checkStillOpen();
      if (Calls.prevents(fault)) {
        inode.forceFailed();
      } else if (fault != Fault.IGNORE) {
        volume.force(inode);
        if (metadata) {
          inode.saveMetadata();
        }
      }
    }
    if (Calls.fails(fault)) {
      throw Calls.failure(call, fault);
    }
  }

  void truncate(long length) throws IOException {
    checkWritable();
    notNegative(length);
    calls.run(
        new Call(Kind.TRUNCATE, path),
        () -> {
          synchronized (volume) {
            checkStillOpen();
            volume.truncate(file(), length);
            position = Math.min(position, length);
          }
        });
  }

  long size() throws IOException {
    checkOpen();
    return calls.get(
        new Call(Kind.STAT, path),
        () -> {
          synchronized (volume) {
            checkStillOpen();
            return inode.length();
          }
        });
  }

  boolean hasContent() {
    synchronized (volume) {
      return inode.length() > 0;
    }
  }

  long position() throws IOException {
    synchronized (volume) {
      checkOpen();
      return mode.append() ? inode.length() : position;
    }
  }

  void position(long changed) throws IOException {
    synchronized (volume) {
      checkOpen();
      position = notNegative(changed);
    }
  }

  /** Returns {@code lock} if it was granted, or null if another descriptor is in its way. */
  @Nullable SimLock tryLock(SimLock lock) throws IOException {
    if (lock.isShared()) {
      checkReadable();
    } else {
      checkWritable();
    }
    return calls.get(new Call(Kind.LOCK, path), () -> grant(lock), ignored -> unlock(lock));
  }

  private @Nullable SimLock grant(SimLock lock) throws IOException {
    synchronized (volume) {
      checkStillOpen();
      for (SimLock held : volume.locks) {
        if (held.owner.inode.equals(inode) && held.overlaps(lock.position(), lock.size())) {
          if (held.owner.equals(this)) {
            throw new OverlappingFileLockException();
          } else if (!held.isShared() || !lock.isShared()) {
            return null;
          }
        }
      }
      volume.locks.add(lock);
      return lock;
    }
  }

  boolean holds(SimLock lock) {
    synchronized (volume) {
      return volume.locks.contains(lock);
    }
  }

  void unlock(SimLock lock) {
    synchronized (volume) {
      volume.locks.remove(lock);
    }
  }

  boolean isOpen() {
    return open;
  }

  void close() throws IOException {
    if (open) {
      try {
        calls.run(new Call(Kind.CLOSE, path), () -> {});
      } finally {
        discard();
      }
    }
  }

  /** Closes without a call that the interceptor sees. */
  void discard() {
    synchronized (volume) {
      if (open) {
        open = false;
        volume.locks.removeIf(lock -> lock.owner.equals(this));
        volume.release(inode);
      }
    }
  }

  static long notNegative(long value) {
    if (value < 0) {
      throw new IllegalArgumentException("position or size is negative: " + value);
    }
    return value;
  }

  void checkOpen() throws ClosedChannelException {
    if (!open) {
      throw new ClosedChannelException();
    }
  }

  private void checkStillOpen() throws AsynchronousCloseException {
    if (!open) {
      throw new AsynchronousCloseException();
    }
  }

  private void checkReadable() throws ClosedChannelException {
    checkOpen();
    if (!mode.read()) {
      throw new NonReadableChannelException();
    }
  }

  private void checkWritable() throws ClosedChannelException {
    checkOpen();
    if (!mode.write()) {
      throw new NonWritableChannelException();
    }
  }

  private FileInode file() throws IOException {
    if (inode instanceof FileInode file) {
      return file;
    }
    throw new IOException("Is a directory");
  }
}
