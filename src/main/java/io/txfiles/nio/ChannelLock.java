package io.txfiles.nio;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;

/**
 * A channel's lock. The transaction's lock behind it covers the whole file and lasts to its end.
 */
final class ChannelLock extends FileLock {
  private volatile boolean released;

  ChannelLock(FileChannel channel, long position, long size, boolean shared) {
    super(channel, position, size, shared);
  }

  @Override
  public boolean isValid() {
    return !released && channel().isOpen();
  }

  @Override
  public void release() throws IOException {
    if (!channel().isOpen()) {
      throw new ClosedChannelException();
    }
    released = true;
  }
}
