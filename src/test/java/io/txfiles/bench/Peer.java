package io.txfiles.bench;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** A way to store files, opened on a folder. Closing it finishes all of its deferred work. */
public interface Peer extends Closeable {
  /** Gives each name this content, in one transaction where there are transactions. */
  void write(int thread, List<String> names, byte[] content, boolean exist) throws Exception;

  default void append(String name, byte[] content) throws Exception {
    throw new UnsupportedOperationException("append");
  }

  /** Reads a file back, on a peer opened anew after the timed one has closed. */
  byte[] read(String name) throws Exception;

  @Override
  default void close() throws IOException {}
}
