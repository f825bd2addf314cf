package io.txfiles.postgres;

import io.txfiles.Outcome;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lists and decides a store's prepared transactions, whichever node prepared them.
 *
 * <p>Every answer is read inside a {@link Barrier}, since a coordinator forgets a transaction once
 * it is told of its end or no longer finds it. The success of {@code COMMIT PREPARED} proves too
 * little: it runs with the session's own settings, which may skip the wait for a replica, or cut it
 * short and hide the warning.
 *
 * <p>{@code COMMIT PREPARED} cannot share a transaction with the record of an operator's decision.
 * So the intent is committed first, and it counts only once the server says that the transaction
 * ended that way. A crash between the two loses no record and makes no false one.
 */
final class Branches {
  private static final Logger log = LoggerFactory.getLogger(Branches.class);
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final long PAUSE_NANOS = 2_000_000;
  private static final Duration SWEEP_PERIOD = Duration.ofMinutes(1);

  /** It is written only where the branch is prepared, so its number can be no other's. */
  private static final String INTEND =
      "INSERT INTO txfiles.resolutions SELECT ?, ?, ?, ?, ? " + Branch.LISTED;

  /** The server forgets an outcome after millions of transactions, long after it was confirmed. */
  private static final String CONFIRM =
      """
      WITH ended AS MATERIALIZED (
        SELECT attempt, outcome, pg_xact_status(xid::text::xid8) AS actual
        FROM txfiles.resolutions WHERE store = ? AND NOT confirmed
          AND xid::text::xid8 < pg_snapshot_xmax(pg_current_snapshot())),
      contradicted AS (
        DELETE FROM txfiles.resolutions WHERE store = ? AND attempt IN (
          SELECT attempt FROM ended WHERE actual NOT IN (outcome, 'in progress')))
      UPDATE txfiles.resolutions SET confirmed = true WHERE store = ? AND attempt IN (
        SELECT attempt FROM ended WHERE actual IS NULL OR actual = outcome)""";

  /** How a transaction ended, and whether the call that found out is what ended it. */
  private record Ending(Outcome outcome, boolean byThisCall) {}

  private final Server server;
  private final int store;
  private volatile Deadline nextSweep = Deadline.after(SWEEP_PERIOD);

  Branches(Server server, int store) {
    this.server = server;
    this.store = store;
  }

  /** Returns the prepared transactions with their ids, oldest first. */
  Map<Branch, String> list() throws IOException {
    return server.run(
        "list the prepared transactions", sql -> Barrier.around(sql, () -> list(sql)));
  }

  /** Returns how a transaction ended, if it has and the server can tell. */
  Optional<Outcome> outcome(Branch branch) throws IOException {
    return server.run(
        "look up an outcome",
        sql -> Barrier.around(sql, () -> branch.fate(sql, branch.look(sql))).outcome());
  }

  /** Decides a transaction, and returns its outcome, which differs if it had ended already. */
  Outcome finish(Branch branch, String id, Outcome wanted) throws IOException {
    return server.run(
        "finish the prepared transaction " + id + ", which may still be prepared",
        sql -> {
          Outcome actual = decide(sql, branch, wanted).outcome();
          tidy(sql, branch, actual);
          return actual;
        });
  }

  /** Decides a transaction as an operator, and returns false if it had ended already. */
  boolean resolve(Branch branch, String id, Outcome wanted) throws IOException {
    return server.run(
        "resolve the transaction " + id + ", which may still be prepared",
        sql -> {
          UUID attempt = UUID.randomUUID();
          commit(
              sql,
              INTEND,
              store,
              attempt,
              Keys.chars(id),
              branch.gid().xid(),
              wanted == Outcome.COMMIT ? "committed" : "aborted",
              branch.gid().text(),
              branch.preparedAt());
          Ending ending = decide(sql, branch, wanted);
          if (!ending.byThisCall()) {
            commit(
                sql,
                "DELETE FROM txfiles.resolutions WHERE store = ? AND attempt = ?",
                store,
                attempt);
          }
          tidy(sql, branch, ending.outcome());
          return ending.byThisCall();
        });
  }

  Map<String, Outcome> resolved() throws IOException {
    // XA asks before each branch, and mostly there is nothing to vouch for.
    return server.run(
        "list the resolved transactions",
        sql ->
            sql.run("SELECT FROM txfiles.resolutions WHERE store = ? LIMIT 1", store)
                ? Barrier.around(sql, () -> resolved(sql))
                : Map.of());
  }

  boolean forget(String id) throws IOException {
    return server.run(
        "forget the transaction " + id, sql -> Barrier.around(sql, () -> forget(sql, id)));
  }

  /** Clears up after nodes that died. */
  void sweep() throws IOException {
    server.run(
        "clear up",
        sql -> {
          Tags.sweep(sql);
          confirm(sql);
          return true;
        });
  }

  private Map<Branch, String> list(Sql sql) throws SQLException {
    Map<Branch, String> found = new LinkedHashMap<>();
    for (Branch branch : Branch.list(sql, store)) {
      Tags.id(sql, branch.gid().tag()).ifPresent(id -> found.put(branch, id));
    }
    return found;
  }

  private Map<String, Outcome> resolved(Sql sql) throws SQLException {
    sql.run(CONFIRM, store, store, store);
    Map<String, Outcome> found = new LinkedHashMap<>();
    sql.query(
            "SELECT id, outcome = 'committed' FROM txfiles.resolutions"
                + " WHERE store = ? AND confirmed ORDER BY xid",
            row ->
                Map.entry(
                    Keys.id(row.getBytes(1)),
                    row.getBoolean(2) ? Outcome.COMMIT : Outcome.ROLLBACK),
            store)
        .forEach(entry -> found.put(entry.getKey(), entry.getValue()));
    return Collections.unmodifiableMap(found);
  }

  private boolean forget(Sql sql, String id) throws SQLException {
    sql.run(CONFIRM, store, store, store);
    return sql.run(
        "DELETE FROM txfiles.resolutions WHERE store = ? AND confirmed AND id = ? RETURNING 1",
        store,
        Keys.chars(id));
  }

  private static Ending decide(Sql sql, Branch branch, Outcome wanted) throws SQLException {
    Deadline deadline = Deadline.after(PATIENCE);
    while (true) {
      boolean accepted;
      Branch.Fate fate;
      try {
        Branch.Sighting sighting = branch.look(sql);
        accepted = sighting.prepared() && send(sql, branch.gid(), wanted);
        fate = Barrier.around(sql, () -> branch.fate(sql, sighting));
      } catch (SQLException e) {
        // Even the decision's own error may come after it has taken effect, as a cancel does.
        throw SqlErrors.is(e, SqlErrors.NOT_ALLOWED) ? e : SqlErrors.inDoubt(e);
      }
      Optional<Outcome> outcome = fate.outcome();
      if (outcome.isPresent()) {
        return new Ending(outcome.get(), accepted && outcome.get() == wanted);
      } else if (fate == Branch.Fate.UNTRACEABLE) {
        throw SqlErrors.inDoubt(
            new SQLException("it has ended, and nothing shows how. A failover may have lost it"));
      } else if (deadline.hasPassed()) {
        throw SqlErrors.inDoubt(new SQLException("another connection is still deciding it"));
      }
      LockSupport.parkNanos(PAUSE_NANOS);
    }
  }

  /** Returns false if the transaction has ended, or another connection is ending it. */
  private static boolean send(Sql sql, Gid gid, Outcome wanted) throws SQLException {
    try {
      sql.run((wanted == Outcome.COMMIT ? "COMMIT" : "ROLLBACK") + " PREPARED " + gid.literal());
      return true;
    } catch (SQLException e) {
      if (SqlErrors.is(e, SqlErrors.UNDEFINED_OBJECT) || SqlErrors.is(e, SqlErrors.WRONG_STATE)) {
        return false;
      }
      throw e;
    }
  }

  /** The outcome stands if this fails, and a later {@link #sweep} does the rest. */
  private void tidy(Sql sql, Branch branch, Outcome outcome) {
    try {
      confirm(sql);
      if (outcome == Outcome.ROLLBACK) {
        Tags.withdraw(sql, branch.gid().tag());
      }
      if (nextSweep.hasPassed()) {
        nextSweep = Deadline.after(SWEEP_PERIOD);
        Tags.sweep(sql);
      }
    } catch (SQLException e) {
      log.debug("store {}: could not clear up after {}", server.name(), branch.gid(), e);
    }
  }

  private void confirm(Sql sql) throws SQLException {
    if (sql.run("SELECT FROM txfiles.resolutions WHERE store = ? AND NOT confirmed", store)) {
      commit(sql, CONFIRM, store, store, store);
    }
  }

  private static void commit(Sql sql, String statement, Object... parameters) throws SQLException {
    sql.begin();
    sql.run(statement, parameters);
    sql.commit();
  }
}
