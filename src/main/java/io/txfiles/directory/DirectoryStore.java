package io.txfiles.directory;

import static java.util.Objects.requireNonNull;

import io.txfiles.LockMode;
import io.txfiles.Outcome;
import io.txfiles.RecoveryReport;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.core.Retry;
import io.txfiles.core.Transactions;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Home;
import io.txfiles.directory.commit.Tuning;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Ownership;
import io.txfiles.internal.Export;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import javax.management.ObjectName;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * A store that is an ordinary directory of ordinary files. All of its own is in {@code .txfiles}.
 * One process at a time has it open.
 *
 * <pre>{@code
 * try (Store store = DirectoryStore.open(Path.of("var/orders"))) {
 *   store.run(tx -> {
 *     tx.writeString("orders/17.json", json);
 *     tx.move("inbox/17.pdf", "orders/17.pdf");
 *   });
 * }
 * }</pre>
 */
public final class DirectoryStore implements Store {
  private final Supervisor supervisor;
  private final Monitor monitor;

  private DirectoryStore(Supervisor supervisor) {
    this.supervisor = supervisor;
    this.monitor = new Monitor(this, supervisor, this::giveUp);
  }

  /** Opens a store with the default settings, as {@link Builder#open} does. */
  public static DirectoryStore open(Path directory) throws IOException {
    return builder(directory).open();
  }

  /** Starts the settings of the store in {@code directory}, on any file system. */
  public static Builder builder(Path directory) {
    return new Builder(directory);
  }

  /**
   * Checks the own files of a store that is not open, and changes nothing.
   *
   * @throws java.nio.file.NoSuchFileException if there is no store
   * @throws io.txfiles.StoreInUseException if it is open
   */
  public static CheckReport check(Path directory) throws IOException {
    return Offline.check(directory);
  }

  /**
   * Makes a damaged store open again, giving up the commits that cannot be read. Run {@link #check}
   * first: the files that it lists as in doubt may be left old or torn.
   *
   * @return what was done, or empty if there was no damage
   */
  public static Optional<SalvageReport> salvage(Path directory) throws IOException {
    return Offline.salvage(directory);
  }

  /** Returns the name of the {@link StoreMXBean} of the store in {@code directory}. */
  public static ObjectName monitorName(Path directory) throws IOException {
    return Monitor.nameOf(directory.toRealPath());
  }

  /** Returns the real path of the directory. */
  public Path directory() {
    return supervisor.layout().root();
  }

  /** Returns this store's MXBean. */
  public StoreMXBean monitor() {
    return monitor;
  }

  /** Returns what the last recovery found, which may be the one at opening. */
  public RecoveryReport lastRecovery() {
    return supervisor.engine().report();
  }

  /**
   * Returns when every earlier commit is in the directory and synced, and no recovery will redo it.
   * The store then has no second link to the files of those commits, and none of them open. So call
   * this before another program changes, removes or compresses what was just committed.
   *
   * @throws io.txfiles.PublishDelayedException if a change {@linkplain #waiting waits}
   * @throws io.txfiles.RecoveryNeededException if the store has failed
   * @throws io.txfiles.StoreStoppedException if it has stopped
   */
  public void flush() throws IOException {
    serving().flush();
  }

  /** Returns the committed changes that wait for the file system, oldest first. */
  public List<WaitingChange> waiting() {
    return WaitingChange.of(supervisor.engine().delays().reasons());
  }

  /**
   * Gives up the change that waits under a name, and all that wait beneath it. Transactions then
   * see what the directory has there, and the later changes of the same commits go ahead.
   *
   * @return for each file among them, a new file in {@code .txfiles} with its content, or with what
   *     was appended. It is yours to move or delete
   * @throws IllegalArgumentException if nothing waits there
   */
  public Map<String, Path> giveUp(String name) throws IOException {
    Engine engine = serving();
    try (Transaction tx = begin()) {
      tx.lock(name, LockMode.PESSIMISTIC_WRITE);
      return Collections.unmodifiableMap(engine.delays().giveUp(Names.normalize(name(), name)));
    }
  }

  @Override
  public Transaction snapshot() throws IOException {
    return supervisor.inDirectory().snapshot(supervisor.engine());
  }

  @Override
  public String name() {
    return supervisor.layout().store();
  }

  @Override
  public Transaction begin(TransactionOptions options) throws IOException {
    return supervisor.inDirectory().begin(supervisor.engine(), options);
  }

  @Override
  public <T extends @Nullable Object, E extends Exception> T call(
      TransactionOptions options, Query<T, E> query) throws IOException, E {
    return Retry.call(this, supervisor.transactions().stopper(), options, query);
  }

  @Override
  public List<Transaction> prepared() throws IOException {
    Engine engine = serving();
    List<Transaction> prepared = List.copyOf(supervisor.transactions().prepared());
    // A decision that has failed meanwhile is left out, and may not be durable.
    engine.health().check();
    return prepared;
  }

  @Override
  public void resolve(String id, Outcome outcome) throws IOException {
    serving();
    Transactions transactions = supervisor.transactions();
    transactions.resolve(transactions.prepared(), id, outcome);
  }

  @Override
  public Map<String, Outcome> resolved() throws IOException {
    return serving().twoPhase().resolved();
  }

  @Override
  public boolean forget(String id) throws IOException {
    return serving().twoPhase().forget(requireNonNull(id, "id"));
  }

  @Override
  public void export(Path target) throws IOException {
    Path existing = target.toAbsolutePath();
    while (!Files.exists(existing) && existing.getParent() != null) {
      existing = existing.getParent();
    }
    if (existing.toRealPath().startsWith(directory())) {
      throw new FileSystemException(
          target.toString(), null, "an export cannot go inside store " + name());
    }
    Export.copy(this, Optional.of(directory()), target);
  }

  @Override
  public RecoveryReport recover() throws IOException {
    return supervisor.recover();
  }

  @Override
  public StoreStatus status() {
    return supervisor.status();
  }

  @Override
  public StoreStatus addListener(Consumer<StoreStatus> listener) {
    return supervisor.listeners().add(requireNonNull(listener, "listener"));
  }

  @Override
  public void removeListener(Consumer<StoreStatus> listener) {
    supervisor.listeners().remove(listener);
  }

  /**
   * {@inheritDoc}
   *
   * <p>The last checkpoint gets at least a second. {@code KILL} waits only for the system calls
   * under way, or for a recovery that has begun to redo.
   */
  @Override
  public boolean stop(ShutdownMode mode, Duration timeout) throws IOException {
    return supervisor.stop(mode, timeout);
  }

  @Override
  public void close() throws IOException {
    supervisor.close();
  }

  @Override
  public String toString() {
    return "store " + name();
  }

  private Engine serving() throws IOException {
    Engine engine = supervisor.engine();
    supervisor.transactions().checkNotStopped();
    engine.health().check();
    return engine;
  }

  /** The settings of a directory store. They are not stored, and may differ at each open. */
  public static final class Builder {
    private final Path directory;
    private Optional<String> name = Optional.empty();
    private Publish publish = Publish.RENAME;
    private Transactions.Timeouts timeouts = Transactions.Timeouts.DEFAULT;
    private Clock clock = Clock.systemUTC();
    private Tuning tuning = Tuning.DEFAULT;
    private boolean mustExist;

    private Builder(Path directory) {
      this.directory = requireNonNull(directory, "directory");
    }

    /** Sets the name in messages and logs. By default it is the directory's real path. */
    public Builder name(String name) {
      this.name = Optional.of(name);
      return this;
    }

    /** Sets how contents are put in place. By default they are renamed. */
    public Builder publish(Publish publish) {
      this.publish = requireNonNull(publish, "publish");
      return this;
    }

    /** Sets how long a call waits for a lock: 10 seconds by default, and zero for not at all. */
    public Builder lockTimeout(Duration timeout) {
      timeouts = timeouts.withLock(timeout);
      return this;
    }

    /** Sets the timeout of transactions that have none of their own: 5 minutes by default. */
    public Builder transactionTimeout(Duration timeout) {
      timeouts = timeouts.withTransaction(timeout);
      return this;
    }

    /** Sets the clock for files' modification times. Versions rise even if it goes back. */
    public Builder clock(Clock clock) {
      this.clock = requireNonNull(clock, "clock");
      return this;
    }

    /** Has {@link #open} throw {@code NoSuchFileException} rather than create or adopt. */
    public Builder mustExist() {
      this.mustExist = true;
      return this;
    }

    Builder tuning(Tuning tuning) {
      this.tuning = tuning;
      return this;
    }

    /**
     * Opens the store and recovers it if it must. A missing directory is created, and one that is
     * not yet a store is adopted with the files that it has.
     *
     * @throws io.txfiles.StoreInUseException if it is open elsewhere
     * @throws io.txfiles.StoreDamagedException if its log is damaged or its format is newer
     */
    public DirectoryStore open() throws IOException {
      Layout layout = mustExist ? Offline.existing(directory, name) : Home.make(directory, name);
      Ownership ownership = Ownership.claim(layout);
      try {
        var supervisor = new Supervisor(layout, ownership, timeouts, publish, tuning, clock);
        supervisor.start();
        var store = new DirectoryStore(supervisor);
        store.monitor.register();
        return store;
      } catch (IOException | RuntimeException | Error e) {
        IOUtils.closeQuietly(ownership, e::addSuppressed);
        throw e;
      }
    }
  }
}
