package io.txfiles.nio;

import static java.util.Objects.requireNonNull;

import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.ProviderMismatchException;
import java.nio.file.WatchService;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * One transaction's files.
 *
 * <p>A call goes from {@link TxProvider} through {@link FileSystemSession}, which takes the lock,
 * to {@link FileOperations} or {@link AttributeView}, which use {@link Lookup} to turn paths into
 * resource names. Channels on one file share an {@link OpenFile}. They read through a {@link
 * Cursor}, and their random writes wait as {@link Patches} in the {@link Spool}. The {@link
 * Journal} takes all of that back to a savepoint.
 */
final class TxFileSystem extends FileSystem {
  private final FileSystemSession session;
  private final TxProvider provider;
  private final TxPath root;
  private final FileStore store;

  TxFileSystem(FileSystemSession session) {
    this.session = session;
    this.provider = new TxProvider(this, session);
    this.root = TxPath.parse(this, "/");
    this.store = new TxFileStore(session);
  }

  void closeWithTransaction() {
    session.tx.afterCompletion(
        status -> {
          if (session.isOpen()) {
            closeWithTransaction(); // A rollback to a savepoint has dropped this callback.
          } else {
            session.end();
          }
        });
  }

  TxPath root() {
    return root;
  }

  FileStore store() {
    return store;
  }

  TxPath own(Path path) {
    if (requireNonNull(path) instanceof TxPath ours && equals(ours.getFileSystem())) {
      return ours;
    }
    throw new ProviderMismatchException(path + " is not a path of " + session.tx);
  }

  @Override
  public TxProvider provider() {
    return provider;
  }

  @Override
  public void close() {
    throw new UnsupportedOperationException("this file system closes when " + session.tx + " ends");
  }

  @Override
  public boolean isOpen() {
    return session.isOpen();
  }

  @Override
  public boolean isReadOnly() {
    return session.tx.options().isReadOnly();
  }

  @Override
  public String getSeparator() {
    return "/";
  }

  @Override
  public Iterable<Path> getRootDirectories() {
    return List.of(root);
  }

  @Override
  public Iterable<FileStore> getFileStores() {
    return List.of(store);
  }

  @Override
  public Set<String> supportedFileAttributeViews() {
    return AttributeView.NAMES;
  }

  @Override
  public TxPath getPath(String first, String... more) {
    var text = new StringBuilder(first);
    for (String part : more) {
      text.append(text.isEmpty() ? "" : "/").append(requireNonNull(part));
    }
    return TxPath.parse(this, text.toString());
  }

  @Override
  public PathMatcher getPathMatcher(String syntaxAndPattern) {
    int colon = syntaxAndPattern.indexOf(':');
    if (colon <= 0) {
      throw new IllegalArgumentException("expected syntax:pattern, not " + syntaxAndPattern);
    }
    String syntax = syntaxAndPattern.substring(0, colon);
    String text = syntaxAndPattern.substring(colon + 1);
    Pattern pattern =
        switch (syntax.toLowerCase(Locale.ROOT)) {
          case "glob" -> Glob.compile(text);
          case "regex" -> Pattern.compile(text);
          default ->
              throw new UnsupportedOperationException("the syntax '" + syntax + "' is unknown");
        };
    return path -> pattern.matcher(path.toString()).matches();
  }

  @Override
  public UserPrincipalLookupService getUserPrincipalLookupService() {
    throw new UnsupportedOperationException("a transaction's files have no owners to look up");
  }

  @Override
  public WatchService newWatchService() {
    throw new UnsupportedOperationException("a transaction's files cannot be watched");
  }

  @Override
  public String toString() {
    return "the files of " + session.tx;
  }
}
