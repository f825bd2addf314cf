package io.txfiles.postgres;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A borrowed connection, which goes back as it came. One thread at a time may use it.
 *
 * <p>Transactions end by statements of our own. The driver's {@code commit} and {@code rollback}
 * use named ones (see {@link Unnamed}), and can take a rollback for a commit.
 */
final class Sql implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Sql.class);

  /** How many rows go to the server at a time. */
  static final int BATCH = 1000;

  /**
   * Sequential scans are off because a plan that was cached for a small table would outlive the
   * table's growth. The cost that this puts on catalog queries would set off the JIT compiler.
   */
  private static final String PLANNING = "SET LOCAL enable_seqscan = off; SET LOCAL jit = off;";

  /** Opens a durable transaction, whatever the connection's defaults. */
  private static final String BEGIN =
      """
      SET TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE;
      %s
      SELECT set_config('synchronous_commit', 'on', true)
      WHERE current_setting('synchronous_commit') = 'off';
      """
          .formatted(PLANNING);

  private static final String BEGIN_SNAPSHOT =
      "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; " + PLANNING;

  /**
   * Goes before a commit or a prepare, in the same round trip. It lets the server's warnings
   * through. It also fails in a transaction that has failed, where either would quietly roll back.
   */
  private static final String BEFORE_END = "SET LOCAL client_min_messages = warning; ";

  /** The driver would reuse the name that it has given to the same text of the application's. */
  private static final String ROLLBACK = "ROLLBACK -- txfiles";

  /** Reads the current row. */
  interface Row<T> {
    T read(ResultSet row) throws SQLException;
  }

  /** Statements with no result. */
  interface Step {
    void run() throws SQLException;
  }

  /** Statements for some of many things. */
  interface Batch<T> {
    void run(List<T> things) throws SQLException;
  }

  /** One statement that gives rows. */
  record Query<T>(String text, Row<T> reader, List<?> parameters) {}

  /** The rows of two queries. */
  record Both<A, B>(List<A> first, List<B> second) {}

  /** A parameter that is an array of the named SQL type. */
  record Array(String type, List<?> elements) {}

  private final String store;
  private final Connection connection;
  private final boolean cameWithAutoCommit;
  private volatile @Nullable Statement running;
  private @Nullable Integer cameWithNetworkTimeout;

  /** What goes before the next statement. */
  private String opening = "";

  /** Whether the server may have a transaction open. */
  private boolean open;

  @GuardedBy("this")
  private boolean returned;

  /** Takes over {@code connection}, and puts it in auto-commit mode. */
  Sql(String store, Connection connection) throws SQLException {
    this.store = store;
    this.connection = connection;
    try {
      cameWithAutoCommit = connection.getAutoCommit();
      connection.setAutoCommit(true);
    } catch (SQLException | RuntimeException e) {
      try (connection) {
        throw e;
      }
    }
  }

  /** Makes the next statement the first of a transaction. */
  void begin() throws SQLException {
    begin("");
  }

  /**
   * Has the next statement begin a transaction, and run {@code first} in it. One that is open rolls
   * back, and the new one follows it in the same server session.
   */
  void begin(String first) throws SQLException {
    connection.setAutoCommit(false);
    opening = (open ? "ROLLBACK AND CHAIN; " : "") + BEGIN + first;
  }

  /**
   * Has the next query begin a read-only transaction, and fix the moment that all of it sees. No
   * transaction may be open.
   */
  void beginSnapshot() throws SQLException {
    connection.setAutoCommit(false);
    opening = BEGIN_SNAPSHOT;
  }

  /** Commits as durably as the server is set up to, and returns to auto-commit mode. */
  void commit() throws SQLException {
    end("COMMIT", Duration.ZERO);
  }

  /** Commits, but fails once it has waited this long for a replica. */
  void commitWithin(Duration limit) throws SQLException {
    end("COMMIT", limit);
  }

  /** Prepares as durably as the server is set up to, and returns to auto-commit mode. */
  void prepare(Gid gid) throws SQLException {
    end("PREPARE TRANSACTION " + gid.literal(), Duration.ZERO);
  }

  /** Rolls back any open transaction, and returns to auto-commit mode. */
  void rollback() throws SQLException {
    opening = "";
    if (open) {
      run(ROLLBACK);
      open = false;
    }
    connection.setAutoCommit(true);
  }

  /** Runs statements in one round trip, and returns the rows of the last that has any columns. */
  <T> List<T> query(String text, Row<T> reader, @Nullable Object... parameters)
      throws SQLException {
    try (PreparedStatement statement = statement(text)) {
      return rows(execute(statement, parameters).pollLast(), reader);
    }
  }

  <T> List<T> query(Query<T> query) throws SQLException {
    return query(query.text(), query.reader(), query.parameters().toArray());
  }

  /** Runs two queries in one round trip. The second sees what was committed while the first ran. */
  <A, B> Both<A, B> query(Query<A> first, Query<B> second) throws SQLException {
    List<Object> parameters = new ArrayList<>(first.parameters());
    parameters.addAll(second.parameters());
    try (PreparedStatement statement = statement(first.text() + "; " + second.text())) {
      Deque<ResultSet> results = execute(statement, parameters.toArray());
      List<B> last = rows(results.pollLast(), second.reader());
      return new Both<>(rows(results.pollLast(), first.reader()), last);
    }
  }

  /** Runs a query that always gives one row. */
  <T> T one(String text, Row<T> reader, @Nullable Object... parameters) throws SQLException {
    return query(text, reader, parameters).get(0);
  }

  /** Runs statements, and returns whether the last that has any columns gave a row. */
  boolean run(String text, @Nullable Object... parameters) throws SQLException {
    return !query(text, row -> true, parameters).isEmpty();
  }

  /** Runs a statement once for each list of parameters, in few round trips. */
  void batch(String text, List<? extends List<? extends @Nullable Object>> rows)
      throws SQLException {
    if (rows.isEmpty()) {
      return;
    }
    try (PreparedStatement statement = statement(text)) {
      for (List<? extends @Nullable Object> row : rows) {
        bind(statement, row.toArray());
        statement.addBatch();
      }
      statement.executeBatch();
    } catch (BatchUpdateException e) {
      // The driver's own message spells out the parameters, which are users' data.
      throw e.getNextException() == null ? e : e.getNextException();
    }
  }

  /**
   * Hands things to {@code work} a batch at a time, and runs {@code between} after each full one.
   */
  static <T> void inBatches(Collection<T> things, Batch<T> work, Step between) throws SQLException {
    List<T> batch = new ArrayList<>();
    for (T thing : things) {
      batch.add(thing);
      if (batch.size() == BATCH) {
        work.run(batch);
        batch.clear();
        between.run();
      }
    }
    work.run(batch);
  }

  /** Makes later statements fail if the server is silent for this long. Call it once at most. */
  void limitSilence(Duration limit) throws SQLException {
    cameWithNetworkTimeout = connection.getNetworkTimeout();
    connection.setNetworkTimeout(Runnable::run, (int) limit.toMillis());
  }

  /** Returns an action by which any thread can cancel the present statement, and no later one. */
  Runnable canceller() {
    Statement statement = running;
    return () -> {
      try {
        if (statement != null) {
          statement.cancel();
        }
      } catch (SQLException e) {
        log.debug("store {}: a statement could not be cancelled", store, e);
      }
    };
  }

  /** Cuts the connection, from any thread. The server rolls back when it notices. */
  synchronized void sever() {
    try {
      if (!returned) {
        connection.abort(Runnable::run);
      }
    } catch (SQLException e) {
      log.debug("store {}: a connection could not be cut", store, e);
    }
  }

  /**
   * Rolls back and returns the connection. One that fails at this is cut, so that none reuses it.
   */
  @Override
  public void close() {
    try {
      rollback();
      connection.setAutoCommit(cameWithAutoCommit);
      if (cameWithNetworkTimeout != null) {
        connection.setNetworkTimeout(Runnable::run, cameWithNetworkTimeout);
      }
    } catch (SQLException | RuntimeException e) {
      log.debug("store {}: a connection could not be reset", store, e);
      sever();
    }
    synchronized (this) {
      returned = true;
    }
    try {
      connection.close();
    } catch (SQLException e) {
      log.debug("store {}: a connection could not be closed", store, e);
    }
  }

  /**
   * A wait for a replica that is cut short leaves the transaction ended on this server alone. The
   * only sign is a warning, which has no code of its own and may be in any language.
   */
  private void end(String command, Duration limit) throws SQLException {
    try (PreparedStatement statement = statement(BEFORE_END + command)) {
      if (!limit.isZero()) {
        statement.setQueryTimeout((int) limit.toSeconds());
      }
      statement.execute();
      open = false;
      for (SQLWarning said = statement.getWarnings(); said != null; said = said.getNextWarning()) {
        if (!SqlErrors.is(said, SqlErrors.MERE_NOTICE)) {
          throw SqlErrors.inDoubt(said);
        }
      }
    }
    connection.setAutoCommit(true);
  }

  private Deque<ResultSet> execute(PreparedStatement statement, @Nullable Object[] parameters)
      throws SQLException {
    bind(statement, parameters);
    running = statement;
    try {
      Deque<ResultSet> results = new ArrayDeque<>();
      for (boolean hasRows = statement.execute();
          hasRows || statement.getUpdateCount() >= 0;
          hasRows = statement.getMoreResults(Statement.KEEP_CURRENT_RESULT)) {
        if (hasRows) {
          results.add(statement.getResultSet());
        }
      }
      return results;
    } finally {
      running = null;
    }
  }

  private static <T> List<T> rows(@Nullable ResultSet result, Row<T> reader) throws SQLException {
    List<T> rows = new ArrayList<>();
    while (result != null && result.next()) {
      rows.add(reader.read(result));
    }
    return rows;
  }

  private PreparedStatement statement(String text) throws SQLException {
    PreparedStatement statement = connection.prepareStatement(opening + text);
    try {
      Unnamed.keep(statement);
    } catch (SQLException | RuntimeException e) {
      try (statement) {
        throw e;
      }
    }
    open |= !opening.isEmpty();
    opening = "";
    return statement;
  }

  private void bind(PreparedStatement statement, @Nullable Object[] parameters)
      throws SQLException {
    for (int i = 0; i < parameters.length; i++) {
      if (parameters[i] instanceof Array array) {
        Object[] typed =
            switch (array.type()) {
              case "bytea" -> new byte[0][];
              case "int8" -> new Long[0];
              default -> new String[0];
            };
        statement.setArray(
            i + 1, connection.createArrayOf(array.type(), array.elements().toArray(typed)));
      } else {
        statement.setObject(i + 1, parameters[i]);
      }
    }
  }
}
