package io.txfiles.postgres;

import static java.util.Objects.requireNonNull;

import io.txfiles.LockMode;
import io.txfiles.ResourceAttributes;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import io.txfiles.internal.WriteOptions;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.CopyOption;
import java.nio.file.OpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/** Checks a caller's arguments, and passes each call on to the {@link Lifecycle}. */
final class PostgresTransaction implements Transaction {
  private final Node node;
  private final Lifecycle life;
  private final TransactionOptions options;
  private final FileErrors errors;

  PostgresTransaction(Node node, Lifecycle life, TransactionOptions options) {
    this.node = node;
    this.life = life;
    this.options = options;
    errors = new FileErrors(node.name());
  }

  @Override
  public String id() {
    return life.endings.id();
  }

  @Override
  public TransactionOptions options() {
    return options;
  }

  @Override
  public TransactionStatus status() {
    return life.status();
  }

  @Override
  public boolean exists(String name) throws IOException {
    return life.call(work -> work.reads.find(normal(name)) != null);
  }

  @Override
  public ResourceAttributes attributes(String name) throws IOException {
    return life.call(work -> work.reads.get(normal(name)).attributes());
  }

  @Override
  public List<String> list(String folder) throws IOException {
    return life.call(work -> work.reads.list(normal(folder)));
  }

  @Override
  public InputStream newInputStream(String name) throws IOException {
    return life.call(work -> new ContentInput(life, normal(name), work.open(normal(name))));
  }

  @Override
  public byte[] readAllBytes(String name) throws IOException {
    try (InputStream in = newInputStream(name)) {
      return in.readAllBytes();
    }
  }

  @Override
  public String readSymbolicLink(String name) throws IOException {
    attributes(name);
    throw errors.notLink(normal(name));
  }

  @Override
  public OutputStream newOutputStream(String name, OpenOption... options) throws IOException {
    WriteOptions how = WriteOptions.of(options);
    return life.call(
        work -> {
          String file = writable(name);
          return new ContentOutput(
              life, file, work.outputs.open(file, work.writes.open(file, how)));
        });
  }

  @Override
  public void write(String name, byte[] content) throws IOException {
    write(name, content, WriteOptions.REPLACE);
  }

  private void write(String name, byte[] content, WriteOptions how) throws IOException {
    int length = content.length;
    life.run(
        work -> {
          String file = writable(name);
          work.outputs.append(file, work.writes.open(file, how), content, 0, length);
        });
  }

  @Override
  public void append(String name, byte[] content) throws IOException {
    write(name, content, WriteOptions.APPEND);
  }

  @Override
  public void createFile(String name) throws IOException {
    write(name, new byte[0], WriteOptions.CREATE_NEW);
  }

  @Override
  public void createDirectories(String name) throws IOException {
    life.run(work -> work.writes.createDirectories(checkWritable(normal(name))));
  }

  @Override
  public void setPermissions(String name, Set<PosixFilePermission> permissions) throws IOException {
    int mode = Attributes.modeOf(permissions);
    life.run(work -> work.writes.setMode(writable(name), mode));
  }

  @Override
  public void delete(String name) throws IOException {
    if (!deleteIfExists(name)) {
      throw errors.missing(normal(name));
    }
  }

  @Override
  public boolean deleteIfExists(String name) throws IOException {
    return life.call(work -> work.writes.delete(writable(name), /* recursively= */ false));
  }

  @Override
  public boolean deleteRecursively(String name) throws IOException {
    return life.call(work -> work.writes.delete(writable(name), /* recursively= */ true));
  }

  @Override
  public void copy(String from, String to, CopyOption... options) throws IOException {
    boolean replace = WriteOptions.replacesTarget(options);
    life.run(work -> work.writes.copy(normal(from), writable(to), replace));
  }

  @Override
  public void move(String from, String to, CopyOption... options) throws IOException {
    boolean replace = WriteOptions.replacesTarget(options);
    life.run(work -> work.writes.move(writable(from), writable(to), replace));
  }

  @Override
  public void lock(String name, LockMode mode) throws IOException {
    lock(name, mode, node.lockTimeout());
  }

  @Override
  public void lock(String name, LockMode mode, Duration timeout) throws IOException {
    life.run(
        work -> {
          String locked = Versions.increments(mode) ? checkWritable(normal(name)) : normal(name);
          work.versions.lock(locked, mode, Deadline.after(timeout).length());
        });
  }

  @Override
  public LockMode lockMode(String name) {
    String locked = normal(name);
    Workspace work = life.work();
    return work == null ? LockMode.NONE : work.versions.mode(locked);
  }

  @Override
  public void requireVersion(String name, long version) throws IOException {
    life.run(work -> work.versions.require(normal(name), version));
  }

  @Override
  public Savepoint savepoint() throws IOException {
    return life.call(work -> work.savepoint(life.callbacks.mark()));
  }

  @Override
  public void rollbackTo(Savepoint savepoint) throws IOException {
    life.callbacks.rollbackTo(life.call(work -> work.rollbackTo(savepoint)));
  }

  @Override
  public void releaseSavepoint(Savepoint savepoint) throws IOException {
    life.run(work -> work.release(savepoint));
  }

  @Override
  public void beforeCommit(Store.Work<RuntimeException> work) {
    life.callbacks.addBefore(work);
  }

  @Override
  public void afterCompletion(Consumer<TransactionStatus> callback) {
    life.callbacks.addAfter(callback);
  }

  @Override
  public void setTimeout(Duration timeout) throws IOException {
    life.setTimeout(options.withTimeout(timeout).timeout().orElseThrow());
  }

  @Override
  public void setRollbackOnly() {
    life.setRollbackOnly();
  }

  @Override
  public Vote prepare() throws IOException {
    return life.completion.complete(TransactionStatus.PREPARING);
  }

  @Override
  public void commit() throws IOException {
    life.completion.complete(TransactionStatus.COMMITTING);
  }

  @Override
  public void rollback() throws IOException {
    life.completion.rollback();
  }

  @Override
  public void close() {
    life.evict(life.endings.rolledBack("it was closed without a commit", null), true);
  }

  @Override
  public String toString() {
    return "store " + node.name() + ", transaction " + id();
  }

  private String normal(String name) {
    return Names.normalize(node.name(), name);
  }

  private String writable(String name) throws AccessDeniedException {
    return checkWritable(Names.normalizeBelowRoot(node.name(), name));
  }

  private String checkWritable(String name) throws AccessDeniedException {
    if (options.isReadOnly()) {
      throw errors.readOnly(name);
    }
    requireNonNull(life.work()).session.expectChange();
    return name;
  }
}
