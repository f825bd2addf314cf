package io.txfiles.postgres;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A borrowed connection, which goes back as it came. One thread at a time may use it. */
final class Sql implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Sql.class);

  /**
   * Opens a durable transaction, whatever the connection's defaults. Sequential scans are off
   * because a plan that was cached for a small table would outlive the table's growth. The cost
   * that this puts on catalog queries would set off the JIT compiler.
   */
  private static final String BEGIN =
      """
      SET TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE;
      SET LOCAL enable_seqscan = off;
      SET LOCAL jit = off;
      SELECT set_config('synchronous_commit', 'on', true)
      WHERE current_setting('synchronous_commit') = 'off';
      """;

  /** Reads the current row. */
  interface Row<T> {
    T read(ResultSet row) throws SQLException;
  }

  /** A parameter that is an array of the named SQL type. */
  record Array(String type, List<?> elements) {}

  private final String store;
  private final Connection connection;
  private final boolean cameWithAutoCommit;
  private volatile @Nullable Statement running;
  private @Nullable Integer cameWithNetworkTimeout;
  private boolean beginning;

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
    connection.setAutoCommit(false);
    beginning = true;
  }

  /** Commits, and returns to auto-commit mode. */
  void commit() throws SQLException {
    connection.commit();
    connection.setAutoCommit(true);
  }

  /** Rolls back any open transaction, and returns to auto-commit mode. */
  void rollback() throws SQLException {
    beginning = false;
    if (!connection.getAutoCommit()) {
      connection.rollback();
      connection.setAutoCommit(true);
    }
  }

  /** Runs statements in one round trip, and returns the rows of the last that has any columns. */
  <T> List<T> query(String text, Row<T> reader, @Nullable Object... parameters)
      throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement(beginning ? BEGIN + text : text)) {
      beginning = false;
      bind(statement, parameters);
      running = statement;
      ResultSet last = null;
      for (boolean hasRows = statement.execute();
          hasRows || statement.getUpdateCount() >= 0;
          hasRows = statement.getMoreResults(Statement.KEEP_CURRENT_RESULT)) {
        last = hasRows ? statement.getResultSet() : last;
      }
      List<T> rows = new ArrayList<>();
      while (last != null && last.next()) {
        rows.add(reader.read(last));
      }
      return rows;
    } finally {
      running = null;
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
    try (PreparedStatement statement = connection.prepareStatement(text)) {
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
