package io.txfiles.nio;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemNotFoundException;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileOwnerAttributeView;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.spi.FileSystemProvider;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The provider of one file system. As no two transactions share one, the JDK copies and moves
 * between them as it does between any two providers.
 */
final class TxProvider extends FileSystemProvider {
  static final String SCHEME = "txfiles";
  private static final AtomicLong COUNT = new AtomicLong();

  private final String authority = "tx-" + COUNT.incrementAndGet();
  private final TxFileSystem system;
  private final FileSystemSession session;
  private final Lookup lookup;
  private final FileOperations tree;

  TxProvider(TxFileSystem system, FileSystemSession session) {
    this.system = system;
    this.session = session;
    this.lookup = new Lookup(session);
    this.tree = new FileOperations(session, lookup);
  }

  URI uriOf(TxPath absolute) {
    // Each segment is quoted here, because URI would take a '%' in a name for an escape.
    var text = new StringBuilder(SCHEME + "://" + authority);
    for (String segment : absolute.segments()) {
      text.append('/')
          .append(URLEncoder.encode(segment, StandardCharsets.UTF_8).replace("+", "%20"));
    }
    return URI.create(absolute.segments().isEmpty() ? text + "/" : text.toString());
  }

  Path realPath(TxPath path) throws IOException {
    return system.getPath("/", lookup.call(path, () -> lookup.find(path).name()));
  }

  @Override
  public String getScheme() {
    return SCHEME;
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> env) {
    throw new UnsupportedOperationException("use TransactionPaths.root");
  }

  @Override
  public TxFileSystem getFileSystem(URI uri) {
    if (!SCHEME.equalsIgnoreCase(uri.getScheme())) {
      throw new IllegalArgumentException("the scheme of " + uri + " is not " + SCHEME);
    }
    if (!authority.equals(uri.getAuthority())) {
      throw new FileSystemNotFoundException(uri + " is not a URI of " + session.tx);
    }
    return system;
  }

  @Override
  public Path getPath(URI uri) {
    return getFileSystem(uri).getPath("/", uri.getPath());
  }

  @Override
  public SeekableByteChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options, attributes);
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    TxPath file = system.own(path);
    Set<PosixFilePermission> permissions = Permissions.initial(attributes);
    var mode = new OpenMode(options);
    return lookup.call(file, () -> tree.open(file, mode, permissions));
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path path, DirectoryStream.Filter<? super Path> filter) throws IOException {
    TxPath folder = system.own(path);
    requireNonNull(filter);
    return new Listing(session, folder, lookup.call(folder, () -> tree.list(folder)), filter);
  }

  @Override
  public void createDirectory(Path path, FileAttribute<?>... attributes) throws IOException {
    TxPath folder = system.own(path);
    if (Permissions.initial(attributes) != null) {
      // A caller who asks for a private folder must not quietly get an open one.
      lookup.call(folder, () -> tree.vacant(folder));
      throw new UnsupportedOperationException(
          session.describe(path + ": the store decides a folder's permissions"));
    }
    lookup.run(folder, () -> tree.createFolder(folder));
  }

  @Override
  public void delete(Path path) throws IOException {
    TxPath target = system.own(path);
    lookup.run(target, () -> tree.delete(target));
  }

  @Override
  public void copy(Path source, Path target, CopyOption... options) throws IOException {
    TxPath from = system.own(source);
    lookup.run(from, () -> tree.copy(from, system.own(target), options));
  }

  @Override
  public void move(Path source, Path target, CopyOption... options) throws IOException {
    TxPath from = system.own(source);
    lookup.run(from, () -> tree.move(from, system.own(target), options));
  }

  @Override
  public Path readSymbolicLink(Path path) throws IOException {
    TxPath link = system.own(path);
    return system.getPath(
        lookup.call(link, () -> session.tx.readSymbolicLink(lookup.find(link).name())));
  }

  @Override
  public boolean isSameFile(Path path, Path other) throws IOException {
    TxPath one = system.own(path);
    return one.equals(requireNonNull(other))
        || (other instanceof TxPath two
            && system.equals(two.getFileSystem())
            && realPath(one).equals(realPath(two)));
  }

  @Override
  public boolean isHidden(Path path) {
    Path name = system.own(path).getFileName();
    return name != null && name.toString().startsWith(".");
  }

  @Override
  public FileStore getFileStore(Path path) throws IOException {
    realPath(system.own(path));
    return system.store();
  }

  @Override
  public void checkAccess(Path path, AccessMode... modes) throws IOException {
    view(path, "posix").checkAccess(modes);
  }

  @Override
  public <V extends FileAttributeView> @Nullable V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    if (requireNonNull(type) == BasicFileAttributeView.class) {
      return type.cast(view(path, "basic"));
    }
    if (type == FileOwnerAttributeView.class) {
      return type.cast(view(path, "owner"));
    }
    return type == PosixFileAttributeView.class ? type.cast(view(path, "posix")) : null;
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    if (!type.isAssignableFrom(TxAttributes.class)) {
      throw new UnsupportedOperationException(type.getName() + " is not available");
    }
    return type.cast(view(path, "posix").readAttributes());
  }

  @Override
  public Map<String, @Nullable Object> readAttributes(
      Path path, String attributes, LinkOption... options) throws IOException {
    return viewOf(path, attributes).read(afterView(attributes));
  }

  @Override
  public void setAttribute(Path path, String attribute, Object value, LinkOption... options)
      throws IOException {
    viewOf(path, attribute).set(afterView(attribute), value);
  }

  private AttributeView view(Path path, String name) {
    return new AttributeView(session, lookup, system.own(path), name);
  }

  private AttributeView viewOf(Path path, String attributes) {
    int colon = attributes.indexOf(':');
    return view(path, colon < 0 ? "basic" : attributes.substring(0, colon));
  }

  private static String afterView(String attributes) {
    return attributes.substring(attributes.indexOf(':') + 1);
  }
}
