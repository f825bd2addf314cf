package io.txfiles.sim;

import java.nio.file.FileStore;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileStoreAttributeView;
import org.jspecify.annotations.Nullable;

/** Reports a volume's space. */
final class SimFileStore extends FileStore {
  private final Volume volume;

  SimFileStore(Volume volume) {
    this.volume = volume;
  }

  @Override
  public String name() {
    return volume.name;
  }

  @Override
  public String type() {
    return SimProvider.SCHEME;
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public long getTotalSpace() {
    return volume.capacity();
  }

  @Override
  public long getUsableSpace() {
    return volume.freeBytes();
  }

  @Override
  public long getUnallocatedSpace() {
    return volume.freeBytes();
  }

  @Override
  public boolean supportsFileAttributeView(Class<? extends FileAttributeView> type) {
    return type.isAssignableFrom(SimView.class);
  }

  @Override
  public boolean supportsFileAttributeView(String name) {
    return SimView.NAMES.contains(name);
  }

  @Override
  public <V extends FileStoreAttributeView> @Nullable V getFileStoreAttributeView(Class<V> type) {
    return null;
  }

  @Override
  public Object getAttribute(String attribute) {
    throw new UnsupportedOperationException("the simulated disk has no attribute " + attribute);
  }
}
