package io.txfiles.core;

import io.txfiles.internal.Attributes;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A store's files and folders, for one transaction. It reads nodes and makes new ones, but never
 * gives one a name, so a node that misses the commit is only garbage. The core has checked the kind
 * of each node that it passes in.
 */
public interface Contents<N extends Node> {
  Attributes attributes(N node);

  /** Opens a stream that keeps the content that it was opened on. */
  InputStream open(Found<N> file) throws IOException;

  byte[] read(Found<N> file) throws IOException;

  String readLink(Found<N> link) throws IOException;

  N newFile();

  N newFolder();

  /** Readies a file for writing. It keeps its permissions, and for an append its bytes. */
  N reopen(Found<N> file, boolean append) throws IOException;

  N append(String name, N file, byte[] bytes) throws IOException;

  /** Returns the store's side of an output stream. */
  Sink<N> newSink(String name);

  /** Returns the file with these permissions, or null if the store keeps none. */
  @Nullable N withMode(N file, int mode);

  /** Returns what another name stands for once this is moved there. A folder comes empty. */
  N move(Found<N> source) throws IOException;

  /**
   * Takes hold of a source as it is now, and returns the slow rest of copying it. A folder comes
   * empty.
   */
  IOSupplier<N> copy(Found<N> source) throws IOException;

  /** Adds bytes to the end of a file, which stays as it is from a write to the next take. */
  interface Sink<N> extends Closeable {
    void write(N file, byte[] bytes, int offset, int length) throws IOException;

    /** Returns the file with what was written since the last take. */
    N take(N file) throws IOException;

    /** Frees buffers and descriptors, with what was not taken. Writing may go on afterwards. */
    @Override
    void close() throws IOException;
  }
}
