package io.txfiles.postgres;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** What one transaction can do to another, on any node. */
enum Signal {
  /** Ends its wait for a lock. */
  CANCEL_WAIT("pg_cancel_backend", "wait_event = 'advisory'"),
  /**
   * Ends its connection. In a wait for a replica, that would show a commit that the replica lacks.
   */
  TERMINATE("pg_terminate_backend", "wait_event IS DISTINCT FROM 'SyncRep'");

  private final String statement;

  Signal(String function, String condition) {
    statement =
        """
        SELECT pg_stat_clear_snapshot();
        SELECT %s(pid) FROM pg_stat_get_activity(?) a WHERE application_name = ? AND %s
          AND (SELECT CASE WHEN rolsuper THEN current_setting('is_superuser')::boolean
              ELSE pg_has_role(oid, 'USAGE') OR pg_has_role('pg_signal_backend', 'USAGE') END
            FROM pg_roles WHERE oid = a.usesysid)"""
            .formatted(function, condition);
  }

  /** Returns false if the process has moved on, or if our role has no right to signal it. */
  boolean send(Sql sql, int pid, @Nullable String applicationName) throws SQLException {
    return sql.run(statement, pid, applicationName);
  }
}
