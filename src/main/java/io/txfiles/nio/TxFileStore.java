package io.txfiles.nio;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.FileStore;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileStoreAttributeView;
import java.nio.file.attribute.PosixFileAttributeView;
import org.jspecify.annotations.Nullable;

/** Tells callers which attribute views there are. The contract says nothing of space. */
final class TxFileStore extends FileStore {
  private final FileSystemSession session;

  TxFileStore(FileSystemSession session) {
    this.session = session;
  }

  @Override
  public String name() {
    return session.tx.toString();
  }

  @Override
  public String type() {
    return TxProvider.SCHEME;
  }

  @Override
  public boolean isReadOnly() {
    return session.tx.options().isReadOnly();
  }

  @Override
  public long getTotalSpace() throws IOException {
    throw unknownSpace();
  }

  @Override
  public long getUsableSpace() throws IOException {
    throw unknownSpace();
  }

  @Override
  public long getUnallocatedSpace() throws IOException {
    throw unknownSpace();
  }

  @Override
  public boolean supportsFileAttributeView(Class<? extends FileAttributeView> type) {
    return type.isAssignableFrom(PosixFileAttributeView.class);
  }

  @Override
  public boolean supportsFileAttributeView(String name) {
    return AttributeView.NAMES.contains(name);
  }

  @Override
  public <V extends FileStoreAttributeView> @Nullable V getFileStoreAttributeView(Class<V> type) {
    requireNonNull(type);
    return null;
  }

  @Override
  public Object getAttribute(String attribute) {
    throw new UnsupportedOperationException("'" + attribute + "' is not recognized");
  }

  private IOException unknownSpace() {
    return new IOException(session.describe("a transaction does not know its store's space"));
  }
}
