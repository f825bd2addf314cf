package io.txfiles.directory.tx;

import static io.txfiles.directory.disk.Calls.asSupplier;
import static java.util.Objects.requireNonNull;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.ResourceAttributes;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.directory.log.DataStream;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.WriteOptions;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.CopyOption;
import java.nio.file.FileSystemException;
import java.nio.file.OpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.input.ProxyInputStream;

/** The caller's handle on a transaction. It checks arguments and passes each call on. */
final class DirectoryTransaction implements Transaction {
  final Lifecycle life;
  final Completion completion;
  private final Transactions transactions;

  /** Whether its caller has left it, so that a stop need not wait for its outcome. */
  volatile boolean abandoned;

  DirectoryTransaction(Transactions transactions, Lifecycle life) {
    this.transactions = transactions;
    this.life = life;
    this.completion = new Completion(transactions, life);
  }

  @Override
  public String id() {
    return life.id();
  }

  @Override
  public TransactionOptions options() {
    return life.options();
  }

  @Override
  public TransactionStatus status() {
    return life.status();
  }

  @Override
  public boolean exists(String name) throws IOException {
    return life.operate(() -> work().reader.exists(work().place(name)));
  }

  @Override
  public ResourceAttributes attributes(String name) throws IOException {
    return life.operate(() -> work().reader.attributes(toRead(name)));
  }

  @Override
  public List<String> list(String folder) throws IOException {
    return life.operate(() -> work().reader.list(work().place(folder)));
  }

  @Override
  public InputStream newInputStream(String name) throws IOException {
    DataStream content = life.operate(() -> work().reader.open(toRead(name)));
    return new ProxyInputStream(content) {
      @Override
      protected void beforeRead(int count) throws IOException {
        life.checkReadable();
      }
    };
  }

  @Override
  public byte[] readAllBytes(String name) throws IOException {
    return life.operate(() -> work().reader.readAllBytes(toRead(name)));
  }

  @Override
  public String readSymbolicLink(String name) throws IOException {
    return life.operate(() -> work().reader.readSymbolicLink(work().place(name)));
  }

  @Override
  public OutputStream newOutputStream(String name, OpenOption... options) throws IOException {
    WriteOptions how = WriteOptions.of(options);
    String file = work().name(name);
    return change(
        () -> {
          work().editor.openFile(file, how);
          return work().outputs.open(file);
        },
        file);
  }

  @Override
  public void write(String name, byte[] content) throws IOException {
    write(name, WriteOptions.REPLACE, content);
  }

  @Override
  public void append(String name, byte[] content) throws IOException {
    write(name, WriteOptions.APPEND, content);
  }

  @Override
  public void createFile(String name) throws IOException {
    write(name, WriteOptions.CREATE_NEW, new byte[0]);
  }

  @Override
  public void createDirectories(String name) throws IOException {
    String folder = work().place(name);
    edit(() -> work().editor.createFolders(folder), folder);
  }

  @Override
  public void setPermissions(String name, Set<PosixFilePermission> permissions) throws IOException {
    String file = work().name(name);
    int mode = Attributes.modeOf(permissions);
    edit(() -> work().editor.setMode(file, mode), file);
  }

  @Override
  public void delete(String name) throws IOException {
    if (!deleteIfExists(name)) {
      throw work().parts.tree().errors().missing(work().name(name));
    }
  }

  @Override
  public boolean deleteIfExists(String name) throws IOException {
    String target = work().name(name);
    return change(() -> new Subtrees(work()).delete(target, false), target);
  }

  @Override
  public boolean deleteRecursively(String name) throws IOException {
    String target = work().name(name);
    return change(() -> new Subtrees(work()).delete(target, true), target);
  }

  @Override
  public void copy(String from, String to, CopyOption... options) throws IOException {
    boolean replace = WriteOptions.replacesTarget(options);
    String source = work().name(from);
    String target = work().name(to);
    edit(() -> new Subtrees(work()).copy(source, target, replace), target, source);
  }

  @Override
  public void move(String from, String to, CopyOption... options) throws IOException {
    boolean replace = WriteOptions.replacesTarget(options);
    String source = work().name(from);
    String target = work().name(to);
    edit(() -> new Subtrees(work()).move(source, target, replace), source, target);
  }

  @Override
  public void lock(String name, LockMode mode) throws IOException {
    lock(name, mode, transactions.lockTimeout());
  }

  @Override
  public void lock(String name, LockMode mode, Duration timeout) throws IOException {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("a lock timeout must not be negative: " + timeout);
    }
    String target = work().name(name);
    run(
        () -> {
          if (Versions.increments(mode)) {
            checkWritable(target);
          }
          work().versions.lock(target, mode, timeout);
        });
  }

  @Override
  public LockMode lockMode(String name) {
    String key = work().parts.tree().key(work().place(name));
    try {
      return life.exclusively(() -> life.hasEnded() ? LockMode.NONE : work().versions.modeOf(key));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void requireVersion(String name, long version) throws IOException {
    run(() -> work().versions.require(work().name(name), version));
  }

  @Override
  public Savepoint savepoint() throws IOException {
    return life.operate(() -> work().savepoint());
  }

  @Override
  public void rollbackTo(Savepoint savepoint) throws IOException {
    run(() -> work().rollbackTo(savepoint));
  }

  @Override
  public void releaseSavepoint(Savepoint savepoint) throws IOException {
    run(() -> work().release(savepoint));
  }

  @Override
  public void beforeCommit(Store.Work<RuntimeException> work) {
    if (!life.isActive() && life.status() != TransactionStatus.ROLLED_BACK) {
      throw life.misuse();
    }
    life.callbacks().addBefore(work);
  }

  @Override
  public void afterCompletion(Consumer<TransactionStatus> callback) {
    life.callbacks().addAfter(callback);
  }

  @Override
  public void setTimeout(Duration timeout) throws IOException {
    Duration checked = options().withTimeout(timeout).timeout().orElseThrow();
    run(() -> life.setTimeout(checked));
  }

  @Override
  public void setRollbackOnly() {
    life.setRollbackOnly();
  }

  @Override
  public Vote prepare() throws IOException {
    return life.exclusively(() -> completion.prepare(this));
  }

  @Override
  public void commit() throws IOException {
    life.exclusively(asSupplier(() -> completion.commit(this)));
  }

  @Override
  public void rollback() throws IOException {
    life.doom(null);
    life.exclusively(asSupplier(completion::rollback));
  }

  @Override
  public void close() throws IOException {
    abandoned = true;
    if (life.doom(null)) {
      rollback();
    } else {
      life.settle();
      transactions.changed();
    }
  }

  @Override
  public String toString() {
    return life + " of store " + transactions.store();
  }

  private Workspace work() {
    return life.work();
  }

  private String toRead(String name) throws IOException {
    String place = work().place(name);
    return place.isEmpty() ? place : work().drained(place);
  }

  private void write(String name, WriteOptions options, byte[] content) throws IOException {
    requireNonNull(content, "content");
    String file = work().name(name);
    edit(() -> work().write(file, options, content), file);
  }

  private void run(IORunnable call) throws IOException {
    life.operate(asSupplier(call));
  }

  private void edit(IORunnable change, String... names) throws IOException {
    change(asSupplier(change), names);
  }

  private <T> T change(IOSupplier<T> change, String... names) throws IOException {
    return life.operate(
        () -> {
          checkWritable(names[0]);
          for (String name : names) {
            work().drained(name);
          }
          try {
            return work().atomically(change);
          } catch (FileSystemException | LockTimeoutException | InterruptedIOException harmless) {
            throw harmless;
          } catch (IOException | Error e) {
            life.spoil(e);
            throw e;
          }
        });
  }

  private void checkWritable(String name) throws IOException {
    if (options().isReadOnly()) {
      throw work().parts.tree().errors().readOnly(name);
    }
  }
}
