package io.txfiles.sim;

import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.ProviderMismatchException;
import java.nio.file.WatchService;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.spi.FileSystemProvider;
import java.util.List;
import java.util.Set;

/** One disk as a {@link FileSystem}, with a provider of its own. */
final class SimFileSystem extends FileSystem {
  final Volume volume;
  final Calls calls;
  final FileStore store;
  private final SimProvider provider = new SimProvider(this);

  SimFileSystem(Volume volume, Calls calls) {
    this.volume = volume;
    this.calls = calls;
    this.store = new SimFileStore(volume);
  }

  Path wrap(Path inner) {
    return new SimPath(this, inner);
  }

  Path unwrap(Path path) {
    if (path instanceof SimPath sim && sim.disk().equals(this)) {
      return sim.inner();
    }
    throw new ProviderMismatchException(path + " is not a path of " + volume.name);
  }

  @Override
  public FileSystemProvider provider() {
    return provider;
  }

  @Override
  public void close() {
    throw new UnsupportedOperationException("the simulated disk needs no closing");
  }

  @Override
  public boolean isOpen() {
    return true;
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public String getSeparator() {
    return "/";
  }

  @Override
  public Iterable<Path> getRootDirectories() {
    return List.of(getPath("/"));
  }

  @Override
  public Iterable<FileStore> getFileStores() {
    return List.of(store);
  }

  @Override
  public Set<String> supportedFileAttributeViews() {
    return SimView.NAMES;
  }

  @Override
  public Path getPath(String first, String... more) {
    return wrap(volume.jimfs.getPath(first, more));
  }

  @Override
  public PathMatcher getPathMatcher(String syntaxAndPattern) {
    PathMatcher matcher = volume.jimfs.getPathMatcher(syntaxAndPattern);
    return path -> matcher.matches(unwrap(path));
  }

  @Override
  public UserPrincipalLookupService getUserPrincipalLookupService() {
    return new Principals();
  }

  @Override
  public WatchService newWatchService() {
    throw new UnsupportedOperationException("the simulated disk cannot be watched");
  }
}
