package io.txfiles.postgres;

import static java.util.Objects.requireNonNull;

import io.txfiles.Outcome;
import io.txfiles.RecoveryReport;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreException;
import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.core.CoreTransaction;
import io.txfiles.core.Retry;
import io.txfiles.core.Transactions;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Export;
import io.txfiles.postgres.Session.Protection;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A store in a PostgreSQL database, which any number of processes can have open at once. Its files
 * are rows in the schema {@code txfiles}. A running transaction takes one connection.
 *
 * <p>While the server is out of reach, calls throw {@link io.txfiles.RecoveryNeededException}. The
 * store carries on by itself once the server is back.
 */
public final class PostgresStore implements Store {
  // A tour. Each transaction is one of the server's, at READ COMMITTED (Session). Isolation comes
  // from advisory locks on names (AdvisoryLocks, Claim), which the server queues, checks for
  // deadlocks and keeps through a prepare. New bytes go to the server as they come (Chunks).
  // Changes to names wait in memory until PostgresStorage.commit writes them, with their version
  // (Entries). What returns is on the synchronous replicas too (Sql.end, Barrier). A snapshot is
  // the server's own, at REPEATABLE READ.

  private static final Logger log = LoggerFactory.getLogger(PostgresStore.class);
  private static final Duration CLOSE_NORMALLY = Duration.ofSeconds(2);
  private static final Duration CLOSE_FORCIBLY = Duration.ofSeconds(30);

  /** How long a kill lets transactions leave by themselves, which frees their locks soonest. */
  private static final Duration KILL_GRACE = Duration.ofMillis(500);

  private static final Duration THREAD_PATIENCE = Duration.ofSeconds(2);

  private final Site site;
  private final Transactions transactions;
  private final PreparedHandles handles;
  private final Duration pollInterval;

  // These are guarded by this.
  private final Set<Consumer<StoreStatus>> listening = new HashSet<>();
  private @Nullable Future<?> polling;

  private PostgresStore(Site site, Transactions.Timeouts timeouts, Duration pollInterval) {
    this.site = site;
    // A rollback may block on the network, and a stop must not.
    this.transactions = new Transactions(site.name(), timeouts, () -> false, site.scheduler()::now);
    this.handles = new PreparedHandles(site, transactions);
    this.pollInterval = pollInterval;
  }

  /** Opens the store named {@code default}, and creates it if it is missing. */
  public static PostgresStore open(DataSource dataSource) throws IOException {
    return builder(dataSource).open();
  }

  /**
   * Starts the settings of a store. The data source, pooled or not, must give connections that take
   * part in no other transaction. The store never closes it.
   */
  public static Builder builder(DataSource dataSource) {
    return new Builder(dataSource);
  }

  /** The settings of a store. */
  public static final class Builder {
    private final DataSource dataSource;
    private String name = "default";
    private Transactions.Timeouts timeouts = Transactions.Timeouts.DEFAULT;
    private Duration pollInterval = Duration.ofSeconds(1);
    private boolean mayCreate = true;

    private Builder(DataSource dataSource) {
      this.dataSource = requireNonNull(dataSource, "dataSource");
    }

    /**
     * Chooses among the stores of one database, by any text of 1 to 255 UTF-8 bytes. The default is
     * {@code default}.
     */
    public Builder name(String name) {
      byte[] utf8 = Keys.utf8(name);
      if (utf8.length == 0 || utf8.length > 255 || !Keys.name(utf8).equals(name)) {
        throw new IllegalArgumentException(
            "a store's name is valid Unicode of 1 to 255 UTF-8 bytes, unlike \"" + name + '"');
      }
      this.name = name;
      return this;
    }

    /** Sets how long a call waits for a lock. The default is 10 seconds. */
    public Builder lockTimeout(Duration timeout) {
      timeouts = timeouts.withLock(timeout);
      return this;
    }

    /** Sets the timeout of a transaction that has none of its own. The default is 5 minutes. */
    public Builder transactionTimeout(Duration timeout) {
      timeouts = timeouts.withTransaction(timeout);
      return this;
    }

    /** Sets how often the server is checked while somebody listens. The default is 1 second. */
    public Builder pollInterval(Duration interval) {
      if (interval.isNegative() || interval.isZero()) {
        throw new IllegalArgumentException("the poll interval must be positive: " + interval);
      }
      pollInterval = interval;
      return this;
    }

    /** Has {@link #open} create nothing, and refuse a store that is not there. */
    public Builder mustExist() {
      mayCreate = false;
      return this;
    }

    /**
     * Opens the store.
     *
     * @throws java.nio.file.NoSuchFileException if it must exist and does not
     * @throws io.txfiles.StoreDamagedException if its tables are in another format
     */
    public PostgresStore open() throws IOException {
      var server = new Server(name, dataSource);
      int store;
      try (Sql sql = server.borrow()) {
        store = Schema.open(sql, name, mayCreate);
      } catch (SQLException e) {
        throw new StoreException("store " + name + ": could not open: " + SqlErrors.describe(e), e);
      }
      var site = new Site(server, store);
      server.check();
      site.branches().sweep();
      return new PostgresStore(site, timeouts, pollInterval);
    }
  }

  @Override
  public String name() {
    return site.name();
  }

  @Override
  public Transaction begin(TransactionOptions options) throws IOException {
    String id = options.id().orElseGet(() -> UUID.randomUUID().toString());
    return transactions.begin(
        id, options, life -> new PostgresStorage(site, life, Protection.LOCKS));
  }

  /** {@inheritDoc} Until it ends it has a connection, and holds back the server's VACUUM. */
  @Override
  public Transaction snapshot() throws IOException {
    return transactions.begin(
        UUID.randomUUID().toString(),
        Transactions.SNAPSHOT,
        life -> new PostgresStorage(site, life, Protection.SNAPSHOT));
  }

  @Override
  public <T extends @Nullable Object, E extends Exception> T call(
      TransactionOptions options, Query<T, E> query) throws IOException, E {
    return Retry.call(this, transactions.stopper(), options, query);
  }

  /** {@inheritDoc} They include those that other nodes have prepared. */
  @Override
  public List<Transaction> prepared() throws IOException {
    return List.copyOf(handles.list());
  }

  @Override
  public void resolve(String id, Outcome outcome) throws IOException {
    transactions.resolve(handles.list(), id, outcome);
  }

  @Override
  public Map<String, Outcome> resolved() throws IOException {
    transactions.checkNotStopped();
    return site.branches().resolved();
  }

  @Override
  public boolean forget(String id) throws IOException {
    transactions.checkNotStopped();
    return site.branches().forget(id);
  }

  @Override
  public void export(Path target) throws IOException {
    Export.copy(this, Optional.empty(), target);
  }

  /**
   * {@inheritDoc} The server does its own recovery, so nothing is redone here. What is discarded
   * are transactions that the server still ran for connections that this node had lost.
   */
  @Override
  public RecoveryReport recover() throws IOException {
    transactions.stopper().checkAccepting();
    int discarded = site.server().check();
    site.branches().sweep();
    return new RecoveryReport(0, discarded, prepared().stream().map(Transaction::id).toList());
  }

  /** {@inheritDoc} Unless somebody listens, it is as of this node's last word with the server. */
  @Override
  public StoreStatus status() {
    return site.server().listeners().status();
  }

  @Override
  public synchronized StoreStatus addListener(Consumer<StoreStatus> listener) {
    listening.add(requireNonNull(listener, "listener"));
    if (polling == null) {
      polling = site.scheduler().repeat(pollInterval, () -> Server.isServing(status()), this::poll);
    }
    return site.server().listeners().add(listener);
  }

  @Override
  public synchronized void removeListener(Consumer<StoreStatus> listener) {
    site.server().listeners().remove(listener);
    listening.remove(listener);
    if (listening.isEmpty() && polling != null) {
      polling.cancel(false);
      polling = null;
    }
  }

  /** {@inheritDoc} It concerns this node's transactions alone. */
  @Override
  public boolean stop(ShutdownMode mode, Duration timeout) throws IOException {
    requireNonNull(mode, "mode");
    Deadline deadline = Deadline.after(timeout);
    transactions.stopper().refuseNew();
    site.server().announceStop(StoreStatus.State.STOPPING);
    if (mode != ShutdownMode.NORMAL) {
      transactions.stopper().abortAll();
    }
    if (mode == ShutdownMode.KILL
        && !transactions.stopper().awaitIdle(Deadline.after(KILL_GRACE))) {
      for (CoreTransaction tx : transactions.live()) {
        if (tx.hold() instanceof PostgresStorage running) {
          running.sever();
        }
      }
    }
    if (!transactions
        .stopper()
        .awaitStop(
            mode, mode == ShutdownMode.KILL ? deadline.orAtLeast(THREAD_PATIENCE) : deadline)) {
      return false;
    }
    site.server().announceStop(StoreStatus.State.STOPPED);
    site.scheduler().stop(Deadline.after(THREAD_PATIENCE));
    return true;
  }

  @Override
  public void close() throws IOException {
    if (!stop(ShutdownMode.NORMAL, CLOSE_NORMALLY)
        && !stop(ShutdownMode.ROLLBACK, CLOSE_FORCIBLY)) {
      throw new StoreException("store " + name() + ": the server has not let it stop yet", null);
    }
  }

  @Override
  public String toString() {
    return "store " + name();
  }

  private void poll() {
    try {
      site.server().check();
    } catch (IOException e) {
      log.debug("store {}: the server did not answer a poll", name(), e);
    }
  }
}
