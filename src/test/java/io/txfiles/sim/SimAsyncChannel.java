package io.txfiles.sim;

import static io.txfiles.sim.Descriptor.notNegative;

import io.txfiles.sim.Calls.Query;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.CompletionHandler;
import java.nio.channels.FileLock;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** A descriptor as a channel that no interrupt closes. Each call ends on the calling thread. */
final class SimAsyncChannel extends AsynchronousFileChannel {
  private final Descriptor descriptor;

  SimAsyncChannel(Descriptor descriptor) {
    this.descriptor = descriptor;
  }

  private static <T> CompletableFuture<T> now(Query<T> query) {
    try {
      return CompletableFuture.completedFuture(query.get());
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  private static <T, A> void now(
      Query<T> query, A attachment, CompletionHandler<T, ? super A> handler) {
    T result;
    try {
      result = query.get();
    } catch (IOException e) {
      handler.failed(e, attachment);
      return;
    }
    handler.completed(result, attachment);
  }

  @Override
  public Future<Integer> read(ByteBuffer into, long position) {
    return now(() -> descriptor.read(into, notNegative(position)));
  }

  @Override
  public <A> void read(
      ByteBuffer into, long position, A attachment, CompletionHandler<Integer, ? super A> handler) {
    now(() -> descriptor.read(into, notNegative(position)), attachment, handler);
  }

  @Override
  public Future<Integer> write(ByteBuffer from, long position) {
    return now(() -> descriptor.write(from, notNegative(position)));
  }

  @Override
  public <A> void write(
      ByteBuffer from, long position, A attachment, CompletionHandler<Integer, ? super A> handler) {
    now(() -> descriptor.write(from, notNegative(position)), attachment, handler);
  }

  @Override
  public long size() throws IOException {
    return descriptor.size();
  }

  @Override
  public AsynchronousFileChannel truncate(long size) throws IOException {
    descriptor.truncate(size);
    return this;
  }

  @Override
  public void force(boolean metadata) throws IOException {
    descriptor.force(metadata);
  }

  @Override
  public Future<FileLock> lock(long position, long size, boolean shared) {
    throw new UnsupportedOperationException("the simulated disk cannot wait for a lock");
  }

  @Override
  public <A> void lock(
      long position,
      long size,
      boolean shared,
      A attachment,
      CompletionHandler<FileLock, ? super A> handler) {
    throw new UnsupportedOperationException("the simulated disk cannot wait for a lock");
  }

  @Override
  public @Nullable FileLock tryLock(long position, long size, boolean shared) throws IOException {
    return descriptor.tryLock(new SimLock(this, descriptor, position, size, shared));
  }

  @Override
  public boolean isOpen() {
    return descriptor.isOpen();
  }

  @Override
  public void close() throws IOException {
    descriptor.close();
  }
}
