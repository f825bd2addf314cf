package io.txfiles.nio;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.Channel;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.NonReadableChannelException;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.Objects;

/** The parts of a file channel that follow from its plain reads and writes. */
abstract class BaseChannel extends FileChannel {
  static final int CHUNK = 64 << 10;

  final OpenMode mode;

  BaseChannel(OpenMode mode) {
    this.mode = mode;
  }

  @Override
  public final long read(ByteBuffer[] targets, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, targets.length);
    checkReadable();
    long total = 0;
    for (int i = offset; i < offset + length; i++) {
      int count = read(targets[i]);
      if (count < 0) {
        return total == 0 ? -1 : total;
      }
      total += count;
    }
    return total;
  }

  @Override
  public final long write(ByteBuffer[] sources, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, sources.length);
    checkWritable();
    long total = 0;
    for (int i = offset; i < offset + length; i++) {
      total += write(sources[i]);
    }
    return total;
  }

  @Override
  public final long transferTo(long position, long count, WritableByteChannel target)
      throws IOException {
    checkReadable();
    checkOpen(target);
    checkNotNegative(Math.min(position, count));
    // The size is taken first, as the target may be the end of this very file.
    long wanted = Math.max(0, Math.min(count, size() - position));
    ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK, wanted));
    long done = 0;
    while (done < wanted && read(limit(chunk, wanted - done), position + done) > 0) {
      done += target.write(chunk.flip());
      if (chunk.hasRemaining()) {
        break;
      }
    }
    return done;
  }

  @Override
  public final long transferFrom(ReadableByteChannel source, long position, long count)
      throws IOException {
    checkWritable();
    checkOpen(source);
    checkNotNegative(Math.min(position, count));
    if (position > size()) {
      return 0;
    }
    ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK, count));
    long done = 0;
    while (done < count && source.read(limit(chunk, count - done)) > 0) {
      done += write(chunk.flip(), position + done);
    }
    return done;
  }

  /** Does nothing, because only the commit makes anything durable. */
  @Override
  public final void force(boolean metaData) throws IOException {
    checkOpen();
  }

  @Override
  public final MappedByteBuffer map(MapMode how, long position, long size) {
    throw new UnsupportedOperationException("a file in a transaction cannot be mapped");
  }

  abstract void checkOpen() throws IOException;

  final void checkReadable() throws IOException {
    checkOpen();
    if (!mode.read()) {
      throw new NonReadableChannelException();
    }
  }

  final void checkWritable() throws IOException {
    checkOpen();
    if (!mode.write()) {
      throw new NonWritableChannelException();
    }
  }

  static void checkNotNegative(long value) {
    if (value < 0) {
      throw new IllegalArgumentException("a position or size must not be negative: " + value);
    }
  }

  private static void checkOpen(Channel other) throws ClosedChannelException {
    if (!other.isOpen()) {
      throw new ClosedChannelException();
    }
  }

  private static ByteBuffer limit(ByteBuffer chunk, long most) {
    return chunk.clear().limit((int) Math.min(chunk.capacity(), most));
  }
}
