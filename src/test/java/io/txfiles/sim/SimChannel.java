package io.txfiles.sim;

import static io.txfiles.sim.Descriptor.SEQUENTIAL;
import static io.txfiles.sim.Descriptor.notNegative;

import io.txfiles.sim.Calls.Action;
import io.txfiles.sim.Calls.Query;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A descriptor as a {@link FileChannel}. */
final class SimChannel extends FileChannel {
  /** The most that one transfer moves, so that a caller who does not loop is found out. */
  private static final int TRANSFER = 8192;

  private final Descriptor descriptor;
  private final boolean interruptible;

  private SimChannel(Descriptor descriptor, boolean interruptible) {
    this.descriptor = descriptor;
    this.interruptible = interruptible;
  }

  static SimChannel interruptible(Descriptor descriptor) {
    return new SimChannel(descriptor, true);
  }

  static SimChannel forStream(Descriptor descriptor) {
    return new SimChannel(descriptor, false);
  }

  /**
   * Looks for an interrupt before and after the call. {@code begin()} would close the channel on
   * the interrupting thread, which must not meet an interceptor that blocks.
   */
  private <T> T get(Query<T> query) throws IOException {
    descriptor.checkOpen();
    closeIfInterrupted();
    try {
      return query.get();
    } finally {
      closeIfInterrupted();
    }
  }

  private void run(Action action) throws IOException {
    get(
        () -> {
          action.run();
          return this;
        });
  }

  private void closeIfInterrupted() throws IOException {
    if (interruptible && Thread.currentThread().isInterrupted()) {
      descriptor.discard();
      close();
      throw new ClosedByInterruptException();
    }
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    return get(() -> descriptor.read(into, SEQUENTIAL));
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    return get(() -> descriptor.read(into, notNegative(position)));
  }

  @Override
  public long read(ByteBuffer[] buffers, int offset, int length) throws IOException {
    List<ByteBuffer> parts = Arrays.asList(buffers).subList(offset, offset + length);
    ByteBuffer whole = roomFor(parts);
    int count = read(whole);
    whole.flip();
    for (ByteBuffer part : parts) {
      int step = Math.min(part.remaining(), whole.remaining());
      part.put(whole.slice().limit(step));
      whole.position(whole.position() + step);
    }
    return count;
  }

  @Override
  public int write(ByteBuffer from) throws IOException {
    return get(() -> descriptor.write(from, SEQUENTIAL));
  }

  @Override
  public int write(ByteBuffer from, long position) throws IOException {
    return get(() -> descriptor.write(from, notNegative(position)));
  }

  @Override
  public long write(ByteBuffer[] buffers, int offset, int length) throws IOException {
    List<ByteBuffer> parts = Arrays.asList(buffers).subList(offset, offset + length);
    ByteBuffer whole = roomFor(parts);
    parts.forEach(part -> whole.put(part.duplicate()));
    int count = write(whole.flip());
    int left = count;
    for (ByteBuffer part : parts) {
      int step = Math.min(part.remaining(), left);
      part.position(part.position() + step);
      left -= step;
    }
    return count;
  }

  private static ByteBuffer roomFor(List<ByteBuffer> parts) {
    return ByteBuffer.allocate(parts.stream().mapToInt(ByteBuffer::remaining).sum());
  }

  @Override
  public long position() throws IOException {
    return get(descriptor::position);
  }

  @Override
  public FileChannel position(long position) throws IOException {
    run(() -> descriptor.position(position));
    return this;
  }

  @Override
  public long size() throws IOException {
    return get(descriptor::size);
  }

  @Override
  public FileChannel truncate(long size) throws IOException {
    run(() -> descriptor.truncate(size));
    return this;
  }

  @Override
  public void force(boolean metadata) throws IOException {
    run(() -> descriptor.force(metadata));
  }

  @Override
  public long transferTo(long position, long count, WritableByteChannel target) throws IOException {
    ByteBuffer buffer = ByteBuffer.allocate((int) Math.min(count, TRANSFER));
    return read(buffer, position) > 0 ? target.write(buffer.flip()) : 0;
  }

  @Override
  public long transferFrom(ReadableByteChannel source, long position, long count)
      throws IOException {
    ByteBuffer buffer = ByteBuffer.allocate((int) Math.min(count, TRANSFER));
    if (position > size() || source.read(buffer) <= 0) {
      return 0;
    }
    // The source has given these bytes up, so a short write must not drop them.
    for (buffer.flip(); buffer.hasRemaining(); ) {
      write(buffer, position + buffer.position());
    }
    return buffer.limit();
  }

  @Override
  public MappedByteBuffer map(MapMode mode, long position, long size) {
    throw new UnsupportedOperationException("the simulated disk does not track mapped files");
  }

  @Override
  public FileLock lock(long position, long size, boolean shared) throws IOException {
    FileLock lock = get(() -> tryLock(position, size, shared));
    if (lock == null) {
      throw new UnsupportedOperationException("the simulated disk cannot wait for a lock");
    }
    return lock;
  }

  @Override
  public @Nullable FileLock tryLock(long position, long size, boolean shared) throws IOException {
    return descriptor.tryLock(new SimLock(this, descriptor, position, size, shared));
  }

  @Override
  protected void implCloseChannel() throws IOException {
    descriptor.close();
  }
}
