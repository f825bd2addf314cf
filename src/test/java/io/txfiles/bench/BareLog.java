package io.txfiles.bench;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;

/**
 * Appends to a file written out beforehand, with one shared sync, and keeps no files at all. As in
 * txfiles, a lone writer syncs for itself, and a thread takes over while others queue.
 */
final class BareLog implements Peer {
  private static final int SIZE = 64 << 20;

  private final FileChannel channel;
  private final ExecutorService relay = Executors.newSingleThreadExecutor();
  private ByteBuffer filling = ByteBuffer.allocateDirect(1 << 20);
  private ByteBuffer spare = ByteBuffer.allocateDirect(1 << 20);
  private List<Semaphore> waiting = new ArrayList<>();
  private long position;
  private boolean syncing;
  private volatile IOException failure;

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
    var synced = new Semaphore(0);
    boolean leading;
    synchronized (this) {
      names.forEach(name -> filling.put(content));
      waiting.add(synced);
      leading = !syncing;
      syncing = true;
    }
    if (leading) {
      sync();
    }
    synced.acquireUninterruptibly();
    if (failure != null) {
      throw new IOException(failure);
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
    relay.shutdown();
    channel.close();
  }

  private void sync() {
    ByteBuffer full;
    List<Semaphore> served;
    synchronized (this) {
      full = filling.flip();
      filling = spare.clear();
      spare = full;
      served = waiting;
      waiting = new ArrayList<>();
    }
    try {
      position = position + full.remaining() > SIZE ? 0 : position;
      while (full.hasRemaining()) {
        position += channel.write(full, position);
      }
      channel.force(false);
    } catch (IOException e) {
      failure = e;
    }
    synchronized (this) {
      syncing = !waiting.isEmpty();
      if (syncing) {
        relay.execute(this::sync);
      }
    }
    served.forEach(Semaphore::release);
  }
}
