package io.txfiles.sim;

import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;

/** A lock held by one descriptor, as if each channel belonged to a process of its own. */
final class SimLock extends FileLock {
  final Descriptor owner;

  SimLock(FileChannel channel, Descriptor owner, long position, long size, boolean shared) {
    super(channel, position, size, shared);
    this.owner = owner;
  }

  SimLock(
      AsynchronousFileChannel channel, Descriptor owner, long position, long size, boolean shared) {
    super(channel, position, size, shared);
    this.owner = owner;
  }

  @Override
  public boolean isValid() {
    return owner.holds(this);
  }

  @Override
  public void release() throws IOException {
    owner.checkOpen();
    owner.unlock(this);
  }
}
