package io.txfiles.nio;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.util.Objects.requireNonNull;

import io.txfiles.LockMode;
import io.txfiles.ResourceAttributes;
import io.txfiles.Transaction;
import io.txfiles.nio.Lookup.Found;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermission;
import java.util.List;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** The default provider's operations, in terms of the transaction's. The session's lock is held. */
final class FileOperations {
  private final FileSystemSession session;
  private final Transaction tx;
  private final Lookup lookup;

  FileOperations(FileSystemSession session, Lookup lookup) {
    this.session = session;
    this.tx = session.tx;
    this.lookup = lookup;
  }

  TxChannel open(TxPath path, OpenMode mode, @Nullable Set<PosixFilePermission> permissions)
      throws IOException {
    String name = lookup.name(path);
    OpenFile file = session.files.at(name);
    if (mode.write()) {
      openToWrite(path, file, mode, permissions);
    } else if (file.channels.isEmpty() && lookup.find(path).attributes().isDirectory()) {
      return TxChannel.onFolder(session, mode);
    }
    TxChannel channel = TxChannel.onFile(session, file, mode);
    if (mode.deleteOnClose()) {
      // As on Unix the name goes at once, so it cannot reach the commit.
      try {
        delete(path);
      } catch (IOException | RuntimeException e) {
        IOUtils.closeQuietly(channel, e::addSuppressed);
        throw e;
      }
    }
    return channel;
  }

  List<String> list(TxPath path) throws IOException {
    try {
      String name = lookup.name(path);
      try {
        return tx.list(name);
      } catch (NoSuchFileException e) {
        throw lookup.missing(path, name);
      }
    } catch (Lookup.Blocked | NotDirectoryException e) {
      throw (NotDirectoryException) new NotDirectoryException(path.toString()).initCause(e);
    }
  }

  /** Returns the name of a path that is free, and whose folder exists. */
  String vacant(TxPath path) throws IOException {
    String name = lookup.name(path);
    if (tx.exists(name)) {
      throw exists(path);
    }
    lookup.requireParent(path, name);
    return name;
  }

  void createFolder(TxPath path) throws IOException {
    String name = vacant(path);
    if (!tx.options().isReadOnly()) {
      // Of two transactions that found the name free, only one may be told that it made the folder.
      tx.lock(name, LockMode.PESSIMISTIC_WRITE);
      vacant(path);
    }
    tx.createDirectories(name);
  }

  void delete(TxPath path) throws IOException {
    String name = lookup.name(path);
    requireOwnName(path, name);
    try {
      session.files.unlink(name, () -> tx.delete(name));
    } catch (NoSuchFileException | NotDirectoryException e) {
      throw lookup.missing(path, name);
    } catch (DirectoryNotEmptyException e) {
      throw notEmpty(path);
    }
  }

  void copy(TxPath source, TxPath target, CopyOption... options) throws IOException {
    boolean replace = check(options, COPY_ATTRIBUTES).contains(REPLACE_EXISTING);
    Found from = lookup.stat(source);
    String to = lookup.name(target);
    if (to.equals(from.name())) {
      return;
    }
    ResourceAttributes old = checkTarget(target, to, replace);
    if (!from.attributes().isDirectory()) {
      session.files.at(from.name()).flush();
      session.files.unlink(to, () -> tx.copy(from.name(), to, replacing(replace)));
      return;
    }
    // A folder is copied without what is in it.
    if (old != null) {
      delete(target);
    }
    createFolder(target);
  }

  void move(TxPath source, TxPath target, CopyOption... options) throws IOException {
    List<CopyOption> given = check(options, ATOMIC_MOVE);
    boolean atomic = given.contains(ATOMIC_MOVE);
    boolean replace = atomic || given.contains(REPLACE_EXISTING);
    Found from = atomic ? checkRename(source, target) : lookup.stat(source);
    String to = lookup.name(target);
    if (to.equals(from.name())) {
      return;
    }
    checkTarget(target, to, replace);
    requireOwnName(source, from.name());
    session.files.unlink(to, () -> tx.move(from.name(), to, replacing(replace)));
    session.files.moved(from.name(), to);
  }

  private void openToWrite(
      TxPath path, OpenFile file, OpenMode mode, @Nullable Set<PosixFilePermission> permissions)
      throws IOException {
    String name = file.storedName();
    if (name.isEmpty()) {
      throw mode.mustCreate() ? exists(path) : lookup.refused(path, "is a folder");
    }
    lookup.requireParent(path, name);
    boolean setPermissions = permissions != null && mode.mayCreate() && !tx.exists(name);
    // No look at the file comes first: two writers that both had read it would deadlock.
    file.closeTail();
    OutputStream stream;
    try {
      stream = tx.newOutputStream(name, mode.forStream());
    } catch (NoSuchFileException e) {
      throw lookup.missing(path, name);
    } catch (FileAlreadyExistsException e) {
      throw exists(path);
    }
    if (mode.startsEmpty()) {
      file.emptied(stream);
    } else {
      file.claimed(stream);
    }
    if (setPermissions) {
      try {
        tx.setPermissions(
            name,
            Permissions.masked(requireNonNull(permissions), tx.attributes(name).permissions()));
      } catch (AccessDeniedException e) {
        file.closeTail();
        tx.delete(name);
        throw e;
      }
    }
  }

  /** Returns what a copy or move would replace. */
  private @Nullable ResourceAttributes checkTarget(TxPath target, String name, boolean replace)
      throws IOException {
    ResourceAttributes old = lookup.attributes(name);
    if (old == null) {
      lookup.requireParent(target, name);
      return null;
    }
    if (!replace) {
      throw exists(target);
    }
    requireOwnName(target, name);
    if (isFull(name, old)) {
      throw notEmpty(target);
    }
    return old;
  }

  /** An atomic move is a bare rename(2), which has rules and an order of its own. */
  private Found checkRename(TxPath source, TxPath target) throws IOException {
    String name = lookup.name(source);
    lookup.requireParent(source, name);
    String to = lookup.name(target);
    lookup.requireParent(target, to);
    requireOwnName(source, name);
    requireOwnName(target, to);
    Found from = lookup.find(source);
    ResourceAttributes old = lookup.attributes(to);
    if (old != null && !to.equals(name)) {
      if (old.isDirectory() != from.attributes().isDirectory()) {
        throw lookup.refused(
            target, "an atomic move cannot swap a folder for a file, or the reverse");
      }
      if (isFull(to, old)) {
        throw lookup.refused(target, "the folder is not empty");
      }
    }
    return from;
  }

  private boolean isFull(String name, ResourceAttributes attributes) throws IOException {
    return attributes.isDirectory() && !tx.list(name).isEmpty();
  }

  private void requireOwnName(TxPath path, String name) throws IOException {
    if (name.isEmpty() || path.endsInDots()) {
      throw lookup.refused(path, "the root, \".\" and \"..\" cannot be moved, replaced or deleted");
    }
  }

  private FileAlreadyExistsException exists(TxPath path) {
    return new FileAlreadyExistsException(
        path.toString(), null, session.describe("already exists"));
  }

  private static DirectoryNotEmptyException notEmpty(TxPath path) {
    return new DirectoryNotEmptyException(path.toString());
  }

  private static CopyOption[] replacing(boolean replace) {
    return replace ? new CopyOption[] {REPLACE_EXISTING} : new CopyOption[0];
  }

  private static List<CopyOption> check(CopyOption[] options, StandardCopyOption alsoAllowed) {
    List<CopyOption> given = List.of(options);
    for (CopyOption option : given) {
      if (option != REPLACE_EXISTING
          && option != alsoAllowed
          && option != LinkOption.NOFOLLOW_LINKS) {
        throw new UnsupportedOperationException("the option " + option + " is not supported here");
      }
    }
    return given;
  }
}
