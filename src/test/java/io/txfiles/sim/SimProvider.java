package io.txfiles.sim;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemNotFoundException;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.spi.FileSystemProvider;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import org.jspecify.annotations.Nullable;

/** Turns each operation of {@code Files} into the calls that the JDK would make on Linux. */
final class SimProvider extends FileSystemProvider {
  static final String SCHEME = "sim";

  private final SimFileSystem disk;

  SimProvider(SimFileSystem disk) {
    this.disk = disk;
  }

  @Override
  public String getScheme() {
    return SCHEME;
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> environment) {
    throw new UnsupportedOperationException("create a SimDisk instead");
  }

  @Override
  public FileSystem getFileSystem(URI uri) {
    if (!SCHEME.equals(uri.getScheme()) || !disk.volume.name.equals(uri.getHost())) {
      throw new FileSystemNotFoundException(uri.toString());
    }
    return disk;
  }

  @Override
  public Path getPath(URI uri) {
    return getFileSystem(uri).getPath(uri.getPath());
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return SimChannel.interruptible(open(path, options, attributes));
  }

  @Override
  public SeekableByteChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options, attributes);
  }

  @Override
  public AsynchronousFileChannel newAsynchronousFileChannel(
      Path path,
      Set<? extends OpenOption> options,
      @Nullable ExecutorService executor,
      FileAttribute<?>... attributes)
      throws IOException {
    if (options.contains(APPEND)) {
      throw new UnsupportedOperationException("an asynchronous channel cannot append");
    }
    return new SimAsyncChannel(open(path, options, attributes));
  }

  @Override
  public InputStream newInputStream(Path path, OpenOption... options) throws IOException {
    Set<OpenOption> all = new HashSet<>(List.of(options));
    if (all.contains(WRITE) || all.contains(APPEND)) {
      throw new UnsupportedOperationException("an input stream cannot write");
    }
    return Channels.newInputStream(SimChannel.forStream(open(path, all)));
  }

  @Override
  public OutputStream newOutputStream(Path path, OpenOption... options) throws IOException {
    Set<OpenOption> all =
        new HashSet<>(options.length == 0 ? List.of(CREATE, TRUNCATE_EXISTING) : List.of(options));
    if (all.contains(READ)) {
      throw new IllegalArgumentException("an output stream cannot read");
    }
    all.add(WRITE);
    return Channels.newOutputStream(SimChannel.forStream(open(path, all)));
  }

  private Descriptor open(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    var mode = new OpenMode(Set.copyOf(options), permissions(Volume.FILE_MODE, attributes));
    Path inner = disk.unwrap(path);
    boolean creates =
        mode.createNew() || (mode.create() && disk.volume.find(inner, mode.links()) == null);
    Inode inode =
        disk.calls.get(
            new Call(creates ? Kind.CREATE : Kind.OPEN, path),
            () -> disk.volume.open(inner, mode),
            disk.volume::release);
    var descriptor = new Descriptor(disk.volume, disk.calls, path, inode, mode);
    try {
      // Another thread may have created and filled the file since it was looked for.
      if (mode.truncate() && (!creates || descriptor.hasContent())) {
        descriptor.truncate(0);
      }
    } catch (IOException | RuntimeException | Error e) {
      descriptor.discard();
      throw e;
    }
    return descriptor;
  }

  private static Set<PosixFilePermission> permissions(
      Set<PosixFilePermission> usual, FileAttribute<?>... attributes) {
    Set<PosixFilePermission> permissions = usual;
    for (FileAttribute<?> attribute : attributes) {
      if (!attribute.name().equals("posix:permissions")) {
        throw new UnsupportedOperationException(attribute.name() + " cannot be set at creation");
      }
      permissions = SimView.permissions(attribute.value());
    }
    return permissions;
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path path, DirectoryStream.Filter<? super Path> filter) throws IOException {
    List<Path> entries = new ArrayList<>();
    Inode inode =
        disk.calls.get(
            new Call(Kind.LIST, path),
            () -> disk.volume.list(disk.unwrap(path), entries),
            disk.volume::release);
    entries.replaceAll(disk::wrap);
    var descriptor = new Descriptor(disk.volume, disk.calls, path, inode, OpenMode.READING);
    return new SimListing(descriptor, entries, filter);
  }

  @Override
  public void createDirectory(Path path, FileAttribute<?>... attributes) throws IOException {
    Set<PosixFilePermission> permissions = permissions(Volume.DIRECTORY_MODE, attributes);
    disk.calls.run(
        new Call(Kind.MKDIR, path), () -> disk.volume.mkdir(disk.unwrap(path), permissions));
  }

  @Override
  public void createSymbolicLink(Path link, Path target, FileAttribute<?>... attributes)
      throws IOException {
    if (attributes.length > 0) {
      throw new UnsupportedOperationException("a symbolic link takes no attributes");
    }
    String text = disk.unwrap(target).toString();
    disk.calls.run(
        new Call(Kind.SYMLINK, link), () -> disk.volume.symlink(disk.unwrap(link), text));
  }

  @Override
  public void createLink(Path link, Path existing) throws IOException {
    disk.calls.run(
        new Call(Kind.LINK, link, existing),
        () -> disk.volume.link(disk.unwrap(link), disk.unwrap(existing)));
  }

  @Override
  public Path readSymbolicLink(Path link) throws IOException {
    return disk.wrap(
        disk.calls.get(new Call(Kind.STAT, link), () -> disk.volume.readLink(disk.unwrap(link))));
  }

  @Override
  public void delete(Path path) throws IOException {
    disk.calls.run(new Call(Kind.DELETE, path), () -> disk.volume.delete(disk.unwrap(path)));
  }

  @Override
  public void copy(Path source, Path target, CopyOption... options) {
    throw new UnsupportedOperationException("copy through a stream on the simulated disk");
  }

  @Override
  public void move(Path source, Path target, CopyOption... options) throws IOException {
    List<CopyOption> all = List.of(options);
    if (!Set.<CopyOption>of(ATOMIC_MOVE, REPLACE_EXISTING, NOFOLLOW_LINKS).containsAll(all)) {
      throw new UnsupportedOperationException("a move does not take " + all);
    }
    Path from = disk.unwrap(source);
    Path to = disk.unwrap(target);
    boolean atomic = all.contains(ATOMIC_MOVE);
    if (!atomic && all.contains(REPLACE_EXISTING)) {
      Inode moved = disk.volume.stat(from, NOFOLLOW_LINKS).fileKey();
      Inode replaced = disk.volume.find(to, NOFOLLOW_LINKS);
      if (replaced != null && !replaced.equals(moved)) {
        delete(target);
      }
    }
    disk.calls.run(
        new Call(Kind.RENAME, source, target), () -> disk.volume.rename(from, to, atomic));
  }

  @Override
  public boolean isSameFile(Path first, Path second) throws IOException {
    return first.equals(second)
        || (second.getFileSystem().equals(disk)
            && stat(first).fileKey().equals(stat(second).fileKey()));
  }

  @Override
  public boolean isHidden(Path path) {
    return String.valueOf(path.getFileName()).startsWith(".");
  }

  @Override
  public FileStore getFileStore(Path path) throws IOException {
    checkAccess(path);
    return disk.store;
  }

  @Override
  public void checkAccess(Path path, AccessMode... modes) throws IOException {
    stat(path);
  }

  private SimAttributes stat(Path path, LinkOption... options) throws IOException {
    return new SimView(disk, path, options).readAttributes();
  }

  @Override
  public <V extends FileAttributeView> @Nullable V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    var view = new SimView(disk, path, options);
    return type.isInstance(view) ? type.cast(view) : null;
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    if (!type.isAssignableFrom(SimAttributes.class)) {
      throw new UnsupportedOperationException("the simulated disk has no " + type.getName());
    }
    return type.cast(stat(path, options));
  }

  @Override
  public Map<String, Object> readAttributes(Path path, String attributes, LinkOption... options)
      throws IOException {
    return new SimView(disk, path, options).read(attributes);
  }

  @Override
  public void setAttribute(Path path, String attribute, Object value, LinkOption... options)
      throws IOException {
    new SimView(disk, path, options).set(attribute, value);
  }
}
