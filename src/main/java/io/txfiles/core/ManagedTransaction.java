package io.txfiles.core;

import static io.txfiles.internal.Calls.asSupplier;

import io.txfiles.ChangeKind;
import io.txfiles.LockMode;
import io.txfiles.ResourceAttributes;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.Vote;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.CopyOption;
import java.nio.file.OpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.WeakHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.commons.io.function.IOSupplier;

/**
 * An application's handle on a transaction that a coordinator ends. It passes on every call but
 * those, and has the hooks that adapters need. It works on any {@link Transaction}.
 */
public class ManagedTransaction implements Transaction {
  private final Transaction tx;
  private final String howToEnd;
  private final List<Supplier<Runnable>> listeners = new CopyOnWriteArrayList<>();

  /** Weak, as nobody can go back to a savepoint that nobody holds. */
  private final Map<Savepoint, List<Runnable>> points =
      Collections.synchronizedMap(new WeakHashMap<>());

  /** Creates a handle whose refusal to end the transaction finishes with these words. */
  public ManagedTransaction(Transaction tx, String howToEnd) {
    this.tx = tx;
    this.howToEnd = howToEnd;
  }

  /** Calls {@code listener} at each savepoint, and what that returns at each rollback to it. */
  public final void addSavepointListener(Supplier<Runnable> listener) {
    listeners.add(listener);
  }

  /**
   * Has a lock that one of these transactions holds time out at once. Through an application's own
   * wrapper it takes the whole lock timeout.
   */
  protected final void neverWaitFor(Set<String> ids) {
    if (tx instanceof CoreTransaction core) {
      core.neverWaitFor(ids);
    } else if (tx instanceof ManagedTransaction managed) {
      managed.neverWaitFor(ids);
    }
  }

  /** Runs each call that reaches the store. Its name is for messages. */
  protected <T> T call(String name, IOSupplier<T> call) throws IOException {
    return call.get();
  }

  /** Runs each of those that changes files. */
  protected <T> T change(String name, IOSupplier<T> call) throws IOException {
    return call(name, call);
  }

  @Override
  public String id() {
    return tx.id();
  }

  @Override
  public TransactionOptions options() {
    return tx.options();
  }

  @Override
  public TransactionStatus status() {
    return tx.status();
  }

  @Override
  public Optional<RolledBackException> rollbackReason() {
    return tx.rollbackReason();
  }

  @Override
  public boolean exists(String name) throws IOException {
    return call("exists", () -> tx.exists(name));
  }

  @Override
  public ResourceAttributes attributes(String name) throws IOException {
    return call("attributes", () -> tx.attributes(name));
  }

  @Override
  public List<String> list(String folder) throws IOException {
    return call("list", () -> tx.list(folder));
  }

  @Override
  public List<String> walk(String folder) throws IOException {
    return call("walk", () -> tx.walk(folder));
  }

  @Override
  public InputStream newInputStream(String name) throws IOException {
    return call("newInputStream", () -> tx.newInputStream(name));
  }

  @Override
  public byte[] readAllBytes(String name) throws IOException {
    return call("readAllBytes", () -> tx.readAllBytes(name));
  }

  @Override
  public String readString(String name) throws IOException {
    return call("readString", () -> tx.readString(name));
  }

  @Override
  public String readSymbolicLink(String name) throws IOException {
    return call("readSymbolicLink", () -> tx.readSymbolicLink(name));
  }

  @Override
  public OutputStream newOutputStream(String name, OpenOption... options) throws IOException {
    return change("newOutputStream", () -> tx.newOutputStream(name, options));
  }

  @Override
  public void write(String name, byte[] content) throws IOException {
    change("write", asSupplier(() -> tx.write(name, content)));
  }

  @Override
  public void writeString(String name, CharSequence text) throws IOException {
    change("writeString", asSupplier(() -> tx.writeString(name, text)));
  }

  @Override
  public void append(String name, byte[] content) throws IOException {
    change("append", asSupplier(() -> tx.append(name, content)));
  }

  @Override
  public void appendString(String name, CharSequence text) throws IOException {
    change("appendString", asSupplier(() -> tx.appendString(name, text)));
  }

  @Override
  public void createFile(String name) throws IOException {
    change("createFile", asSupplier(() -> tx.createFile(name)));
  }

  @Override
  public void createDirectories(String name) throws IOException {
    change("createDirectories", asSupplier(() -> tx.createDirectories(name)));
  }

  @Override
  public void setPermissions(String name, Set<PosixFilePermission> permissions) throws IOException {
    change("setPermissions", asSupplier(() -> tx.setPermissions(name, permissions)));
  }

  @Override
  public void delete(String name) throws IOException {
    change("delete", asSupplier(() -> tx.delete(name)));
  }

  @Override
  public boolean deleteIfExists(String name) throws IOException {
    return change("deleteIfExists", () -> tx.deleteIfExists(name));
  }

  @Override
  public boolean deleteRecursively(String name) throws IOException {
    return change("deleteRecursively", () -> tx.deleteRecursively(name));
  }

  @Override
  public void copy(String from, String to, CopyOption... options) throws IOException {
    change("copy", asSupplier(() -> tx.copy(from, to, options)));
  }

  @Override
  public void move(String from, String to, CopyOption... options) throws IOException {
    change("move", asSupplier(() -> tx.move(from, to, options)));
  }

  @Override
  public void lock(String name, LockMode mode) throws IOException {
    call("lock", asSupplier(() -> tx.lock(name, mode)));
  }

  @Override
  public void lock(String name, LockMode mode, Duration timeout) throws IOException {
    call("lock", asSupplier(() -> tx.lock(name, mode, timeout)));
  }

  @Override
  public LockMode lockMode(String name) {
    return tx.lockMode(name);
  }

  @Override
  public void requireVersion(String name, long version) throws IOException {
    call("requireVersion", asSupplier(() -> tx.requireVersion(name, version)));
  }

  @Override
  public SortedMap<String, ChangeKind> changes() {
    return tx.changes();
  }

  @Override
  public long committedVersion(String name) {
    return tx.committedVersion(name);
  }

  @Override
  public Savepoint savepoint() throws IOException {
    Savepoint point = call("savepoint", tx::savepoint);
    points.put(point, listeners.stream().map(Supplier::get).toList());
    return point;
  }

  @Override
  public void rollbackTo(Savepoint savepoint) throws IOException {
    call("rollbackTo", asSupplier(() -> tx.rollbackTo(savepoint)));
    points.getOrDefault(savepoint, List.of()).forEach(Runnable::run);
  }

  @Override
  public void releaseSavepoint(Savepoint savepoint) throws IOException {
    call("releaseSavepoint", asSupplier(() -> tx.releaseSavepoint(savepoint)));
  }

  @Override
  public void beforeCommit(Store.Work<RuntimeException> work) {
    tx.beforeCommit(work);
  }

  @Override
  public void afterCompletion(Consumer<TransactionStatus> callback) {
    tx.afterCompletion(callback);
  }

  @Override
  public void setTimeout(Duration timeout) throws IOException {
    call("setTimeout", asSupplier(() -> tx.setTimeout(timeout)));
  }

  @Override
  public void setRollbackOnly() {
    tx.setRollbackOnly();
  }

  @Override
  public Vote prepare() {
    throw refusal();
  }

  @Override
  public void commit() {
    throw refusal();
  }

  @Override
  public void rollback() {
    throw refusal();
  }

  @Override
  public void close() {}

  @Override
  public String toString() {
    return tx.toString();
  }

  private IllegalStateException refusal() {
    return new IllegalStateException(tx + " is ended by " + howToEnd);
  }
}
