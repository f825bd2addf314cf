package io.txfiles.bench;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

/** Appends to a file written out beforehand, with one shared sync, and keeps no files at all. */
final class BareLog implements Peer {
  private static final int SIZE = 64 << 20;

  private final FileChannel channel;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition synced = lock.newCondition();
  private ByteBuffer filling = ByteBuffer.allocateDirect(1 << 20);
  private ByteBuffer spare = ByteBuffer.allocateDirect(1 << 20);
  private long position;
  private long batch = 1;
  private long durable;
  private boolean syncing;

  BareLog(Path file) throws IOException {
    channel = FileChannel.open(file, CREATE, WRITE);
    while (channel.size() < SIZE) {
      channel.write(ByteBuffer.allocate(4096), channel.size());
    }
    channel.force(true);
  }

  @Override
  public void write(int thread, List<String> names, byte[] content, boolean exist)
      throws IOException {
    lock.lock();
    try {
      names.forEach(name -> filling.put(content));
      for (long mine = batch; durable < mine; ) {
        if (syncing) {
          synced.awaitUninterruptibly();
        } else {
          sync();
        }
      }
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void append(String name, byte[] content) throws IOException {
    write(0, List.of(name), content, true);
  }

  @Override
  public byte[] read(String name) {
    throw new UnsupportedOperationException("a bare log keeps no files");
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private void sync() throws IOException {
    ByteBuffer full = filling.flip();
    filling = spare.clear();
    spare = full;
    long number = batch++;
    syncing = true;
    lock.unlock();
    try {
      position = position + full.remaining() > SIZE ? 0 : position;
      while (full.hasRemaining()) {
        position += channel.write(full, position);
      }
      channel.force(false);
    } finally {
      lock.lock();
      syncing = false;
      synced.signalAll();
    }
    durable = number;
  }
}
