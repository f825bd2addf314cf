package io.txfiles.nio;

import io.txfiles.LockTimeoutException;
import io.txfiles.ResourceAttributes;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** Finds what a path stands for, and fails where and how a Unix kernel would. */
final class Lookup {
  /** Java 25's default provider takes a file in the way for "no such file" when it only looks. */
  private static final boolean BLOCKED_IS_MISSING = Runtime.version().feature() >= 25;

  /** A path leads through something that is not a folder. */
  static final class Blocked extends FileSystemException {
    private static final long serialVersionUID = 1L;

    Blocked(TxPath path, String reason) {
      super(path.toString(), null, reason);
    }
  }

  /** A resource name and what is there. */
  record Found(String name, ResourceAttributes attributes) {}

  private final FileSystemSession session;

  Lookup(FileSystemSession session) {
    this.session = session;
  }

  /** Runs an operation on a path. A name that the store cannot hold is a file condition here. */
  <T> T call(TxPath path, IOSupplier<T> operation) throws IOException {
    try {
      return session.call(operation);
    } catch (InvalidPathException e) {
      var refused = new FileSystemException(path.toString(), null, e.getMessage());
      refused.initCause(e);
      throw refused;
    }
  }

  void run(TxPath path, IORunnable operation) throws IOException {
    call(
        path,
        () -> {
          operation.run();
          return true;
        });
  }

  /**
   * Runs a look on behalf of {@code Files.exists}, {@code isDirectory} and the like. They answer
   * false to any failure, and what is done on a false answer must not commit.
   */
  <T> T ask(TxPath path, IOSupplier<T> look) throws IOException {
    return call(
        path,
        () -> {
          try {
            return look.get();
          } catch (LockTimeoutException | InterruptedIOException e) {
            session.barCommit(
                "could not look at " + path + ", which may have passed for missing", e);
            throw e;
          }
        });
  }

  /** Returns the resource name of a path. A dot, or two, must follow a folder. */
  String name(TxPath path) throws IOException {
    String name = "";
    for (String segment : path.segments()) {
      if (TxPath.isDots(segment)) {
        requireFolder(path, name);
        name = segment.equals("..") ? Names.parent(name) : name;
      } else {
        name = Names.child(name, segment);
      }
    }
    return name;
  }

  Found find(TxPath path) throws IOException {
    String name = name(path);
    ResourceAttributes attributes = attributes(name);
    if (attributes == null) {
      throw missing(path, name);
    }
    return new Found(name, attributes);
  }

  /** Finds a path for its attributes, or as the source of a copy or move. */
  Found stat(TxPath path) throws IOException {
    try {
      return find(path);
    } catch (Blocked e) {
      throw BLOCKED_IS_MISSING ? new NoSuchFileException(e.getFile(), null, e.getReason()) : e;
    }
  }

  @Nullable ResourceAttributes attributes(String name) throws IOException {
    try {
      return session.tx.attributes(name);
    } catch (NoSuchFileException e) {
      return null;
    }
  }

  /** The transaction would create a missing parent, and the default provider does not. */
  void requireParent(TxPath path, String name) throws IOException {
    requireFolder(path, Names.parent(name));
  }

  /** Returns the failure for a name that does not exist, unless a parent is to blame. */
  NoSuchFileException missing(TxPath path, String name) throws IOException {
    requireParent(path, name);
    return new NoSuchFileException(
        path.toString(), null, session.describe("no such file or folder"));
  }

  FileSystemException refused(TxPath path, String reason) {
    return new FileSystemException(path.toString(), null, session.describe(reason));
  }

  private void requireFolder(TxPath path, String name) throws IOException {
    if (name.isEmpty()) {
      return;
    }
    ResourceAttributes attributes = attributes(name);
    if (attributes == null) {
      throw missing(path, name);
    }
    if (!attributes.isDirectory()) {
      String is =
          attributes.isSymbolicLink() ? " is a link, which is never followed" : " is not a folder";
      throw new Blocked(path, session.describe(name + is));
    }
  }
}
