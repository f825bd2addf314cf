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
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Export;
import io.txfiles.internal.Retry;
import io.txfiles.internal.Threads;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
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
  // from advisory locks on names (Locks, Claim), which the server queues, checks for deadlocks and
  // keeps through a prepare. New bytes go to the server as they come (Contents). Changes to names
  // wait in memory (Tree) until the commit writes them, with their version (Completion.commit).
  // What returns is on the synchronous replicas too (Sql.end, Barrier).

  private static final Logger log = LoggerFactory.getLogger(PostgresStore.class);
  private static final Duration CLOSE_NORMALLY = Duration.ofSeconds(2);
  private static final Duration CLOSE_FORCIBLY = Duration.ofSeconds(30);

  private final Node node;
  private final Duration pollInterval;

  // These are guarded by this.
  private final Set<Consumer<StoreStatus>> listening = new HashSet<>();
  private @Nullable Future<?> polling;

  private PostgresStore(Node node, Duration pollInterval) {
    this.node = node;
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
    private Duration lockTimeout = Duration.ofSeconds(10);
    private Duration transactionTimeout = Duration.ofMinutes(5);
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
      lockTimeout = Deadline.after(timeout).length();
      return this;
    }

    /** Sets the timeout of a transaction that has none of its own. The default is 5 minutes. */
    public Builder transactionTimeout(Duration timeout) {
      transactionTimeout = positive("a transaction's timeout", timeout);
      return this;
    }

    /** Sets how often the server is checked while somebody listens. The default is 1 second. */
    public Builder pollInterval(Duration interval) {
      pollInterval = positive("the poll interval", interval);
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
      var node = new Node(server, store, lockTimeout, transactionTimeout);
      server.check();
      node.branches().sweep();
      return new PostgresStore(node, pollInterval);
    }

    private static Duration positive(String what, Duration value) {
      if (value.isNegative() || value.isZero()) {
        throw new IllegalArgumentException(what + " must be positive: " + value);
      }
      return value;
    }
  }

  @Override
  public String name() {
    return node.name();
  }

  @Override
  public Transaction begin(TransactionOptions options) throws IOException {
    String id = options.id().orElseGet(() -> UUID.randomUUID().toString());
    return Lifecycle.begin(node, id, options).handle;
  }

  @Override
  public <T extends @Nullable Object, E extends Exception> T call(
      TransactionOptions options, Query<T, E> query) throws IOException, E {
    return Retry.call(this, options, query);
  }

  /** {@inheritDoc} They include those that other nodes have prepared. */
  @Override
  public List<Transaction> prepared() throws IOException {
    return node.listPrepared().stream().map(life -> life.handle).toList();
  }

  @Override
  public void resolve(String id, Outcome outcome) throws IOException {
    requireNonNull(outcome, "outcome");
    for (Lifecycle life : node.listPrepared()) {
      if (life.handle.id().equals(id)
          && node.branches().resolve(requireNonNull(life.branch()), id, outcome)) {
        log.info("store {}: an operator chose {} for transaction {}", name(), outcome, id);
        life.completion.decidedElsewhere(outcome);
        return;
      }
    }
    throw new IllegalArgumentException(
        "store " + name() + ": no prepared transaction has the id " + id);
  }

  @Override
  public Map<String, Outcome> resolved() throws IOException {
    node.checkNotStopped();
    return node.branches().resolved();
  }

  @Override
  public boolean forget(String id) throws IOException {
    node.checkNotStopped();
    return node.branches().forget(id);
  }

  @Override
  public void export(Path target) throws IOException {
    Export.copy(this, target);
  }

  /**
   * {@inheritDoc} The server does its own recovery, so nothing is redone here. What is discarded
   * are transactions that the server still ran for connections that this node had lost.
   */
  @Override
  public RecoveryReport recover() throws IOException {
    node.checkServing();
    int discarded = node.server().check();
    node.branches().sweep();
    return new RecoveryReport(0, discarded, prepared().stream().map(Transaction::id).toList());
  }

  /** {@inheritDoc} Unless somebody listens, it is as of this node's last word with the server. */
  @Override
  public StoreStatus status() {
    return node.server().listeners().status();
  }

  @Override
  public synchronized StoreStatus addListener(Consumer<StoreStatus> listener) {
    listening.add(requireNonNull(listener, "listener"));
    if (polling == null) {
      polling = node.scheduler().repeat(pollInterval, () -> Server.isServing(status()), this::poll);
    }
    return node.server().listeners().add(listener);
  }

  @Override
  public synchronized void removeListener(Consumer<StoreStatus> listener) {
    node.server().listeners().remove(listener);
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
    try {
      return node.stop(mode, timeout);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("store " + name() + ": interrupted while it was stopping");
    }
  }

  @Override
  public void close() throws IOException {
    Threads.withInterruptPutOff(
        () -> {
          if (!stop(ShutdownMode.NORMAL, CLOSE_NORMALLY)
              && !stop(ShutdownMode.ROLLBACK, CLOSE_FORCIBLY)) {
            throw new StoreException(
                "store " + name() + ": the server has not let it stop yet", null);
          }
        });
  }

  @Override
  public String toString() {
    return "store " + name();
  }

  private void poll() {
    try {
      node.server().check();
    } catch (IOException e) {
      log.debug("store {}: the server did not answer a poll", name(), e);
    }
  }
}
