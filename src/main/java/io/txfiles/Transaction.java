package io.txfiles;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.CopyOption;
import java.nio.file.FileSystemException;
import java.nio.file.OpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A set of changes to a store that take effect together or not at all. A transaction sees its own
 * changes. It belongs to no thread, and calls from several threads run one at a time.
 *
 * <p><b>Names</b> are {@code /}-separated paths under the store's root: {@code a}, {@code /a} and
 * {@code ./a} are one resource, and {@code ""} is the root. A name that the store cannot hold is an
 * {@link java.nio.file.InvalidPathException}. Whatever creates a file also creates its missing
 * parents. A symbolic link is never followed: it can be listed, copied, moved and deleted.
 *
 * <p><b>Failures.</b> File conditions are the JDK's {@link FileSystemException}s: {@code
 * NoSuchFileException}, {@code FileAlreadyExistsException}, {@code DirectoryNotEmptyException},
 * {@code NotDirectoryException}, and {@code AccessDeniedException}, which also answers a write in a
 * read-only transaction. They, a {@link LockTimeoutException} and an interrupted wait ({@link
 * java.io.InterruptedIOException}) fail that call alone. A write that fails for any other reason,
 * such as a full disk, leaves the transaction rollback-only. Once the store has rolled it back,
 * every call throws the {@link RolledBackException} that says why. A file operation after the
 * caller's own {@link #prepare}, {@link #commit} or {@link #rollback} is an {@link
 * IllegalStateException}.
 *
 * <p>Implement this interface only to wrap another transaction. Later releases may add methods,
 * each with a default.
 */
public interface Transaction extends Closeable {

  /** A point that a transaction can go back to. Only a store implements this. */
  interface Savepoint {}

  /** Returns the caller's id for this transaction, or else one that the store made up. */
  String id();

  /** Returns the options that this transaction began with. */
  TransactionOptions options();

  /** Returns where this transaction stands. */
  TransactionStatus status();

  /**
   * Returns why this transaction can only roll back, or has rolled back: the exception that its
   * commit would throw. It is empty while a commit is possible, and once one has begun.
   */
  default Optional<RolledBackException> rollbackReason() {
    TransactionStatus status = status();
    if (status != TransactionStatus.MARKED_ROLLBACK && status != TransactionStatus.ROLLED_BACK) {
      return Optional.empty();
    }
    Exception cause = null;
    try {
      exists("");
    } catch (RolledBackException why) {
      return Optional.of(why);
    } catch (IOException | IllegalStateException e) {
      cause = e;
    }
    return Optional.of(new RolledBackException(this + " cannot commit", cause));
  }

  /** Returns whether a file, folder or link has this name. */
  boolean exists(String name) throws IOException;

  /** Returns the kind, size, time, version and permissions of a file, folder or link. */
  ResourceAttributes attributes(String name) throws IOException;

  /** Returns the names of a folder's children, in {@link String#compareTo} order. */
  List<String> list(String folder) throws IOException;

  /**
   * Returns the full names of all that is beneath a folder. Each folder is followed by what is in
   * it, in the order of {@link #list}, and is locked as that would lock it.
   */
  default List<String> walk(String folder) throws IOException {
    List<String> names = new ArrayList<>();
    String prefix =
        Stream.of(folder.split("/", -1))
            .filter(segment -> !segment.isEmpty() && !segment.equals("."))
            .map(segment -> segment + '/')
            .collect(Collectors.joining());
    for (String child : list(folder)) {
      names.add(prefix + child);
      if (attributes(prefix + child).isDirectory()) {
        names.addAll(walk(prefix + child));
      }
    }
    return List.copyOf(names);
  }

  /**
   * Opens a file for reading. The stream keeps the content that it was opened on, whoever changes
   * the file later, and it skips without reading. Only a directory store lets it outlive the
   * transaction.
   */
  InputStream newInputStream(String name) throws IOException;

  /** Returns a file's content. */
  byte[] readAllBytes(String name) throws IOException;

  /** Returns a file's content as text, which must be valid UTF-8. */
  default String readString(String name) throws IOException {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(readAllBytes(name))).toString();
    } catch (CharacterCodingException e) {
      throw notText(name, "the content is not valid UTF-8", e);
    }
  }

  /** Returns the text of a symbolic link. */
  String readSymbolicLink(String name) throws IOException;

  /**
   * Opens a file for writing. With no options the file is created or replaced. Otherwise it must
   * exist unless {@code CREATE} or {@code CREATE_NEW} is given, and its content is replaced unless
   * {@code APPEND} is given.
   *
   * <p>The transaction sees what is written at once, and a stream left open is flushed into the
   * commit. An open stream follows its file through a move. After the transaction has ended,
   * writing fails, while flushing and closing do nothing.
   */
  OutputStream newOutputStream(String name, OpenOption... options) throws IOException;

  /** Creates or replaces a file. A replaced file keeps its permissions. */
  void write(String name, byte[] content) throws IOException;

  /** Creates or replaces a file with text, in UTF-8. */
  default void writeString(String name, CharSequence text) throws IOException {
    write(name, encode(name, text));
  }

  /** Adds to the end of a file, which is created if it is missing. */
  void append(String name, byte[] content) throws IOException;

  /** Adds text, in UTF-8, to the end of a file, which is created if it is missing. */
  default void appendString(String name, CharSequence text) throws IOException {
    append(name, encode(name, text));
  }

  /** Creates an empty file, which must not exist. */
  void createFile(String name) throws IOException;

  /** Creates a folder and its missing parents. A folder that exists is left as it is. */
  void createDirectories(String name) throws IOException;

  /** Sets a regular file's permissions. It does nothing where the store keeps none. */
  void setPermissions(String name, Set<PosixFilePermission> permissions) throws IOException;

  /** Deletes a file, a link or an empty folder, which must exist. */
  void delete(String name) throws IOException;

  /** Deletes a file, a link or an empty folder, and returns whether it existed. */
  boolean deleteIfExists(String name) throws IOException;

  /** Deletes a file, a link, or a folder with all that is in it, and returns whether it existed. */
  boolean deleteRecursively(String name) throws IOException;

  /**
   * Copies a file, a link, or a folder with all that is in it, keeping permissions. The target must
   * not exist unless {@code REPLACE_EXISTING} is given, which replaces a file, a link or an empty
   * folder. A copy onto itself does nothing, and a folder cannot be copied into itself. A folder is
   * read as at {@code SERIALIZABLE}, whatever the level.
   */
  void copy(String from, String to, CopyOption... options) throws IOException;

  /** Moves a file, a link or a folder, by the rules of {@link #copy}. */
  void move(String from, String to, CopyOption... options) throws IOException;

  /**
   * Locks a name, which need not exist, until the transaction ends. A pessimistic lock on a folder,
   * the root included, covers all beneath it. Once a name is locked optimistically, reading it
   * takes no lock at any isolation level.
   */
  void lock(String name, LockMode mode) throws IOException;

  /** Locks a name, waiting up to {@code timeout} in place of the store's lock timeout. */
  void lock(String name, LockMode mode, Duration timeout) throws IOException;

  /** Returns the strongest mode that {@link #lock} was given for this name. */
  LockMode lockMode(String name);

  /**
   * Requires that a file has a {@linkplain ResourceAttributes#version version} that was read
   * earlier, now and at the commit. {@link ResourceAttributes#NO_VERSION} requires that no file has
   * this name. The name is then locked as by {@link LockMode#OPTIMISTIC}.
   *
   * @throws VersionConflictException if it has another version
   */
  void requireVersion(String name, long version) throws IOException;

  /**
   * Returns the names that this transaction has created, changed and deleted so far: files, links
   * and folders, in their normal form. Only the net effect counts. After a commit it gives what was
   * committed, and after a rollback nothing.
   *
   * @throws IllegalStateException if it was prepared before a restart or on another node
   * @throws UnsupportedOperationException from a wrapper that does not pass this call on
   */
  default SortedMap<String, ChangeKind> changes() {
    throw new UnsupportedOperationException(getClass().getName() + " does not pass on changes()");
  }

  /**
   * Returns the {@linkplain ResourceAttributes#version version} that this transaction's commit gave
   * a file, whatever has happened to it since. For a folder or a deleted name that is {@link
   * ResourceAttributes#NO_VERSION}.
   *
   * @throws IllegalArgumentException if the name is not among its {@link #changes}
   * @throws IllegalStateException if it has not committed, or was prepared before a restart or on
   *     another node
   * @throws UnsupportedOperationException from a wrapper that does not pass this call on
   */
  default long committedVersion(String name) {
    throw new UnsupportedOperationException(
        getClass().getName() + " does not pass on committedVersion()");
  }

  /** Marks the present state of this transaction's changes. */
  Savepoint savepoint() throws IOException;

  /**
   * Undoes the changes made since {@code savepoint}, which stays usable. Later savepoints,
   * callbacks and output streams are dropped. Locks taken since may be kept. A write that failed
   * since no longer bars the commit.
   *
   * @throws IllegalArgumentException if the savepoint is not one of this transaction's live ones
   */
  void rollbackTo(Savepoint savepoint) throws IOException;

  /** Drops {@code savepoint} and later ones, and keeps the changes. */
  void releaseSavepoint(Savepoint savepoint) throws IOException;

  /**
   * Adds work to do at the start of {@link #prepare} or {@link #commit}, while the transaction is
   * still usable. If it throws, the transaction rolls back, with that as the cause. Work that it
   * adds runs too. Work that is added after that point never runs.
   */
  void beforeCommit(Store.Work<RuntimeException> work);

  /**
   * Adds a callback to run once this transaction has committed and its locks are free. What it
   * throws is logged, and the commit stands. Callbacks do not survive a restart.
   */
  default void afterCommit(Runnable callback) {
    requireNonNull(callback, "callback");
    afterCompletion(
        status -> {
          if (status == TransactionStatus.COMMITTED) {
            callback.run();
          }
        });
  }

  /**
   * Adds a callback to run when this transaction ends, on the thread that ends it or, after a
   * timeout, on one of the store's, with {@code COMMITTED}, {@code ROLLED_BACK} or {@code UNKNOWN}.
   * One that {@link #rollbackTo} drops runs then, with {@code ROLLED_BACK}, and may use the
   * transaction. Callbacks run in the order they were added.
   */
  void afterCompletion(Consumer<TransactionStatus> callback);

  /** Replaces the timeout by one that counts from now. It stays as soft or as hard as it was. */
  void setTimeout(Duration timeout) throws IOException;

  /**
   * Makes rollback the only possible outcome. File operations still work.
   *
   * @throws IllegalStateException if the transaction is prepared or committed
   */
  void setRollbackOnly();

  /**
   * Does the first of two phases. After {@link Vote#PREPARED} the changes and locks survive any
   * restart, until {@link #commit} or {@link #rollback} is called here or on the transaction that
   * {@link Store#prepared} gives. Preparing again gives the same vote.
   *
   * @throws RolledBackException if it cannot be prepared; nothing has happened
   * @throws RecoveryNeededException if after {@link Store#recover} it will be prepared or absent
   */
  Vote prepare() throws IOException;

  /**
   * Commits. On return the changes are durable and visible. An interrupt does not stop it once it
   * has its locks. Committing again does nothing.
   *
   * @throws RolledBackException if nothing has happened
   * @throws PublishDelayedException if it has committed, but is not yet all in the directory
   * @throws RecoveryNeededException if after {@link Store#recover} it will be whole or absent; a
   *     prepared transaction will be whole or still prepared
   * @throws StoreStoppedException if it is prepared and the store has stopped; it stays prepared
   */
  void commit() throws IOException;

  /**
   * Rolls back, and ends a wait for a lock on another thread. Rolling back again does nothing.
   *
   * @throws IllegalStateException if the transaction has committed changes
   * @throws RecoveryNeededException if its outcome is unknown
   */
  void rollback() throws IOException;

  /** Rolls back, unless the transaction has ended or is prepared. A prepared one stays prepared. */
  @Override
  void close() throws IOException;

  private byte[] encode(String name, CharSequence text) throws FileSystemException {
    try {
      ByteBuffer encoded =
          UTF_8.newEncoder().encode(CharBuffer.wrap(text.toString().toCharArray()));
      byte[] content = new byte[encoded.remaining()];
      encoded.get(content);
      return content;
    } catch (CharacterCodingException e) {
      throw notText(name, "the text has half a surrogate pair, which UTF-8 cannot hold", e);
    }
  }

  private FileSystemException notText(String name, String reason, Exception cause) {
    var failure = new FileSystemException(name, null, reason + " (" + this + ")");
    failure.initCause(cause);
    return failure;
  }
}
