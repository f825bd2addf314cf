package io.txfiles.core;

import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.COMMITTING;
import static io.txfiles.TransactionStatus.PREPARING;
import static io.txfiles.TransactionStatus.ROLLED_BACK;
import static io.txfiles.internal.Calls.asSupplier;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import io.txfiles.ChangeKind;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.ResourceAttributes;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.file.CopyOption;
import java.nio.file.FileSystemException;
import java.nio.file.OpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.Consumer;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** The caller's handle on a transaction. It checks arguments and passes each call on. */
public final class CoreTransaction implements Transaction {
  private final Lifecycle life;
  private final Completion completion;
  private final Host host;

  /** Null for a transaction that was found prepared. */
  private final @Nullable Workspace<?> work;

  /** Whether a caller has it in hand, so that a stop should give it time for its outcome. */
  private volatile boolean attended;

  CoreTransaction(Host host, Lifecycle life, @Nullable Workspace<?> work) {
    this.host = host;
    this.life = life;
    this.work = work;
    this.completion = new Completion(host, life, work);
    this.attended = work != null;
  }

  public Lifecycle life() {
    return life;
  }

  public Hold hold() {
    return life.hold();
  }

  /** Gives it the hold that a recovery has found, and returns false if it is not prepared. */
  public boolean replaceHold(Hold.InDoubt found) throws IOException {
    return completion.ifPrepared(() -> life.setHold(found));
  }

  /** Ends a prepared transaction that another node has decided. */
  public void decidedElsewhere(Outcome outcome) throws IOException {
    completion.decidedElsewhere(outcome);
  }

  /** Has a lock that one of these transactions holds time out at once. */
  public void neverWaitFor(Set<String> ids) {
    work().locks.neverWaitFor(ids);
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
    life.lookForEviction();
    return life.status();
  }

  @Override
  public Optional<RolledBackException> rollbackReason() {
    life.lookForEviction();
    return life.rollbackReason();
  }

  @Override
  public boolean exists(String name) throws IOException {
    return life.operate(() -> work().reader.exists(work().place(name)));
  }

  @Override
  public ResourceAttributes attributes(String name) throws IOException {
    return life.operate(() -> work().reader.attributes(work().drained(name)));
  }

  @Override
  public List<String> list(String folder) throws IOException {
    return life.operate(() -> work().reader.list(work().place(folder)));
  }

  @Override
  public List<String> walk(String folder) throws IOException {
    return life.operate(() -> work().reader.walk(work().place(folder)));
  }

  @Override
  public InputStream newInputStream(String name) throws IOException {
    return life.operate(() -> work().reader.open(work().drained(name)));
  }

  @Override
  public byte[] readAllBytes(String name) throws IOException {
    return life.operate(() -> work().reader.readAllBytes(work().drained(name)));
  }

  @Override
  public String readSymbolicLink(String name) throws IOException {
    return life.operate(() -> work().reader.readLink(work().place(name)));
  }

  @Override
  public OutputStream newOutputStream(String name, OpenOption... options) throws IOException {
    WriteOptions how = WriteOptions.of(options);
    return change(name, file -> work().outputs.open(work().editor.openFile(file, how).name()));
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
    life.operate(
        () -> {
          String folder = work().place(name);
          return atomically(folder, asSupplier(() -> work().editor.createFolders(folder)));
        });
  }

  @Override
  public void setPermissions(String name, Set<PosixFilePermission> permissions) throws IOException {
    int mode = Attributes.modeOf(permissions);
    edit(name, file -> work().editor.setMode(file, mode));
  }

  @Override
  public void delete(String name) throws IOException {
    if (!deleteIfExists(name)) {
      throw work().errors.missing(work().place(name));
    }
  }

  @Override
  public boolean deleteIfExists(String name) throws IOException {
    return change(name, target -> work().subtrees.delete(target));
  }

  @Override
  public boolean deleteRecursively(String name) throws IOException {
    return change(name, target -> work().subtrees.deleteRecursively(target));
  }

  @Override
  public void copy(String from, String to, CopyOption... options) throws IOException {
    boolean replace = WriteOptions.replacesTarget(options);
    run(
        () -> {
          String source = work().drained(from);
          edit(to, target -> work().subtrees.copy(source, target, replace));
        });
  }

  @Override
  public void move(String from, String to, CopyOption... options) throws IOException {
    boolean replace = WriteOptions.replacesTarget(options);
    run(
        () -> {
          String target = work().drained(work().belowRoot(to));
          edit(from, source -> work().subtrees.move(source, target, replace));
        });
  }

  @Override
  public void lock(String name, LockMode mode) throws IOException {
    run(() -> lock(name, mode, work().locks.usualTimeout()));
  }

  @Override
  public void lock(String name, LockMode mode, Duration timeout) throws IOException {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("a lock timeout must not be negative: " + timeout);
    }
    run(
        () -> {
          String place = work().place(name);
          if (Versions.increments(mode)) {
            checkWritable(place);
          }
          work().versions.lock(place, mode, timeout);
        });
  }

  @Override
  public LockMode lockMode(String name) {
    String place = Names.normalize(life.store(), name);
    return work == null || life.hasEnded() ? LockMode.NONE : work.versions.modeOf(place);
  }

  @Override
  public void requireVersion(String name, long version) throws IOException {
    run(() -> work().versions.require(work().place(name), version));
  }

  @Override
  public SortedMap<String, ChangeKind> changes() {
    Workspace<?> known = work();
    try {
      return life.exclusively(
          () -> {
            if (life.status() == ROLLED_BACK) {
              return Collections.emptySortedMap();
            }
            return requireNonNullElseGet(completion.changes(), known::changes).byName();
          });
    } catch (IOException e) {
      throw new AssertionError("the changes are in memory", e);
    }
  }

  @Override
  public long committedVersion(String name) {
    String key = work().storage.key(work().place(name));
    if (life.status() != COMMITTED) {
      throw life.misuse();
    }
    return requireNonNull(completion.changes())
        .versionOf(key, life.hold().version())
        .orElseThrow(
            () -> new IllegalArgumentException(life.subject() + " did not change \"" + name + '"'));
  }

  @Override
  public Savepoint savepoint() throws IOException {
    return life.operate(() -> work().savepoints.add());
  }

  @Override
  public void rollbackTo(Savepoint savepoint) throws IOException {
    life.callbacks().rollbackTo(life.operate(() -> work().savepoints.rollbackTo(savepoint)));
  }

  @Override
  public void releaseSavepoint(Savepoint savepoint) throws IOException {
    run(() -> work().savepoints.release(savepoint));
  }

  @Override
  public void beforeCommit(Store.Work<RuntimeException> work) {
    life.callbacks().addBefore(work);
  }

  @Override
  public void afterCompletion(Consumer<TransactionStatus> callback) {
    life.callbacks().addAfter(callback);
  }

  @Override
  public void setTimeout(Duration timeout) throws IOException {
    Duration checked = options().withTimeout(timeout).timeout().orElseThrow();
    run(
        () -> {
          life.setDeadline(Deadline.after(checked));
          work().storage.setDeadline(life.deadline());
        });
  }

  @Override
  public void setRollbackOnly() {
    life.setRollbackOnly();
  }

  @Override
  public Vote prepare() throws IOException {
    return completion.complete(this, PREPARING);
  }

  @Override
  public void commit() throws IOException {
    completion.complete(this, COMMITTING);
  }

  @Override
  public void rollback() throws IOException {
    completion.rollback();
  }

  @Override
  public void close() throws IOException {
    attended = false;
    if (life.abort(null)) {
      rollback();
    } else {
      life.clearUp();
      host.watchers.wake();
    }
  }

  @Override
  public String toString() {
    return life + " of store " + life.store();
  }

  /** Has it note what it writes and, if it is a repeat, act on what earlier attempts have noted. */
  void learn(Intentions intentions, boolean repeat) {
    work().locks.learn(intentions, repeat);
  }

  boolean isAttended() {
    return attended;
  }

  boolean resolve(Outcome outcome) throws IOException {
    return completion.resolve(outcome);
  }

  private Workspace<?> work() {
    if (work == null) {
      throw new IllegalStateException(
          life.subject() + " was found prepared, and can only be committed or rolled back");
    }
    return work;
  }

  private void write(String name, WriteOptions options, byte[] content) throws IOException {
    requireNonNull(content, "content");
    edit(name, file -> work().editor.write(file, options, content));
  }

  private void run(IORunnable call) throws IOException {
    life.operate(asSupplier(call));
  }

  private void edit(String name, IOConsumer<String> change) throws IOException {
    change(name, target -> asSupplier(() -> change.accept(target)).get());
  }

  /** Hands the normal form of a name to a change. */
  private <T> T change(String name, IOFunction<String, T> change) throws IOException {
    return life.operate(
        () -> {
          String target = work().belowRoot(name);
          return atomically(target, () -> change.apply(target));
        });
  }

  private <T> T atomically(String target, IOSupplier<T> change) throws IOException {
    checkWritable(target);
    work().outputs.drain(target);
    try {
      return work().savepoints.atomically(change);
    } catch (FileSystemException
        | LockTimeoutException
        | InterruptedIOException
        | StoreDamagedException harmless) {
      throw harmless;
    } catch (IOException | Error e) {
      life.noteFailedWrite(e);
      throw e;
    }
  }

  private void checkWritable(String name) throws IOException {
    if (options().isReadOnly()) {
      throw work().errors.readOnly(name);
    }
    work().storage.expectChange();
  }
}
