package io.txfiles.sim;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.FileSystem;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.ProviderMismatchException;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import org.jspecify.annotations.Nullable;

/** A jimfs path whose I/O goes to the simulated disk. */
record SimPath(SimFileSystem disk, Path inner) implements Path {
  private @Nullable Path wrap(@Nullable Path path) {
    return path == null ? null : disk.wrap(path);
  }

  @Override
  public FileSystem getFileSystem() {
    return disk;
  }

  @Override
  public boolean isAbsolute() {
    return inner.isAbsolute();
  }

  @Override
  public @Nullable Path getRoot() {
    return wrap(inner.getRoot());
  }

  @Override
  public @Nullable Path getFileName() {
    return wrap(inner.getFileName());
  }

  @Override
  public @Nullable Path getParent() {
    return wrap(inner.getParent());
  }

  @Override
  public int getNameCount() {
    return inner.getNameCount();
  }

  @Override
  public Path getName(int index) {
    return disk.wrap(inner.getName(index));
  }

  @Override
  public Path subpath(int begin, int end) {
    return disk.wrap(inner.subpath(begin, end));
  }

  @Override
  public boolean startsWith(Path other) {
    return other instanceof SimPath sim && inner.startsWith(sim.inner);
  }

  @Override
  public boolean endsWith(Path other) {
    return other instanceof SimPath sim && inner.endsWith(sim.inner);
  }

  @Override
  public Path normalize() {
    return disk.wrap(inner.normalize());
  }

  @Override
  public Path resolve(Path other) {
    return disk.wrap(inner.resolve(disk.unwrap(other)));
  }

  @Override
  public Path relativize(Path other) {
    return disk.wrap(inner.relativize(disk.unwrap(other)));
  }

  @Override
  public URI toUri() {
    try {
      return new URI(SimProvider.SCHEME, disk.volume.name, toAbsolutePath().toString(), null);
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public Path toAbsolutePath() {
    return disk.wrap(inner.toAbsolutePath());
  }

  @Override
  public Path toRealPath(LinkOption... options) throws IOException {
    return disk.wrap(
        disk.calls.get(new Call(Kind.STAT, this), () -> disk.volume.realPath(inner, options)));
  }

  @Override
  public WatchKey register(
      WatchService watcher, WatchEvent.Kind<?>[] events, WatchEvent.Modifier... modifiers) {
    throw new ProviderMismatchException("the simulated disk cannot be watched");
  }

  @Override
  public int compareTo(Path other) {
    return inner.compareTo(((SimPath) other).inner);
  }

  @Override
  public String toString() {
    return inner.toString();
  }
}
