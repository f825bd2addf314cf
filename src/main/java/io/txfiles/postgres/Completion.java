package io.txfiles.postgres;

import io.txfiles.RecoveryNeededException;
import java.sql.SQLException;

/** The steps of a commit or a prepare on the server, once no lock is left to wait for. */
final class Completion {
  private Completion() {}

  /**
   * Ends a transaction that changed nothing.
   *
   * @throws SQLException if its connection, and so its locks, did not last until now
   */
  static void leave(Workspace work) throws SQLException {
    work.session.sql().rollback();
    work.session.rollback();
  }

  /**
   * Writes the changes and commits.
   *
   * @throws SQLException if nothing has happened; the session is still to be rolled back
   * @throws RecoveryNeededException if the answer never came; the session is gone
   */
  static void commit(Workspace work, Endings endings) throws SQLException, RecoveryNeededException {
    work.write();
    try {
      work.session.commit(); // The commit point.
    } catch (SQLException e) {
      work.session.abandon(e);
      throw endings.unknown(e);
    }
  }

  /** Writes the changes and prepares. It fails as {@link #commit} does. */
  static Branch prepare(Workspace work, Endings endings)
      throws SQLException, RecoveryNeededException {
    work.write();
    Branch branch = work.session.branch();
    try {
      work.session.prepare(branch);
      return branch;
    } catch (SQLException e) {
      if (SqlErrors.is(e, SqlErrors.WRONG_STATE) || SqlErrors.is(e, SqlErrors.OUT_OF_MEMORY)) {
        throw new SQLException(
            "the server has no room for a prepared transaction. Run ALTER SYSTEM SET"
                + " max_prepared_transactions = 100 (or more), and restart the server. "
                + e.getMessage(),
            e.getSQLState(),
            e);
      }
      work.session.abandon(e);
      throw endings.unknown(e);
    }
  }
}
