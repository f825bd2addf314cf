package io.txfiles.postgres;

import java.sql.SQLException;
import java.time.Duration;

/**
 * A transaction that ends only once the synchronous replicas have all that it saw.
 *
 * <p>The server shows a commit whose wait for a replica was cut short, or that it redid after a
 * crash, just as it shows any other. But replicas receive the log in order, so a later commit that
 * has waited in full vouches for all before it. What is to be vouched for must be read inside the
 * barrier, as a pooler may send the transaction before it to a server that has since been replaced.
 */
final class Barrier {
  /** How long a barrier waits for the replicas. */
  static final Duration PATIENCE = Duration.ofSeconds(5);

  /** Whether commits wait for a replica. If none does, all that can be seen is durable. */
  static final String NEEDED = "current_setting('synchronous_standby_names') <> ''";

  /** Only a commit that has written something waits. */
  private static final String WRITE =
      """
      INSERT INTO txfiles.ids SELECT 'barrier ' || pg_backend_pid(), '' WHERE %s;
      DELETE FROM txfiles.ids WHERE tag = 'barrier ' || pg_backend_pid();
      """
          .formatted(NEEDED);

  /** Statements, of which there is at least one. */
  interface Work<T> {
    T run() throws SQLException;
  }

  private Barrier() {}

  /** Runs {@code work} in a barrier, which takes the place of any transaction that is open. */
  static <T> T around(Sql sql, Work<T> work) throws SQLException {
    try {
      sql.begin(WRITE);
      T result = work.run();
      sql.commitWithin(PATIENCE);
      return result;
    } catch (SQLException e) {
      throw SqlErrors.is(e, SqlErrors.CANCELLED) ? SqlErrors.inDoubt(e) : e;
    }
  }

  /** Returns once all that the server shows now is durable. */
  static void pass(Sql sql) throws SQLException {
    around(sql, () -> sql.run("SELECT"));
  }
}
