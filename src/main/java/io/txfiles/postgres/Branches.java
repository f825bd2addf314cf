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
 * <p>{@code COMMIT PREPARED} cannot share a transaction with the record of an operator's decision.
 * So the intent is committed first, and it counts only once the server says that the transaction
 * ended that way. A crash between the two loses no record and makes no false one.
 */
final class Branches {
  private static final Logger log = LoggerFactory.getLogger(Branches.class);
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final long PAUSE_NANOS = 2_000_000;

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

  private final Server server;
  private final int store;

  Branches(Server server, int store) {
    this.server = server;
    this.store = store;
  }

  /** Returns the prepared transactions with their ids, oldest first. */
  Map<Branch, String> list() throws IOException {
    return server.run(
        "list the prepared transactions",
        sql -> {
          Map<Branch, String> found = new LinkedHashMap<>();
          for (Optional<Branch> parsed :
              sql.query(
                  "SELECT gid FROM pg_prepared_xacts WHERE database = current_database()"
                      + " ORDER BY prepared",
                  row -> Branch.parse(row.getString(1)))) {
            if (parsed.isPresent() && parsed.get().store() == store) {
              Tags.id(sql, parsed.get().tag()).ifPresent(id -> found.put(parsed.get(), id));
            }
          }
          return found;
        });
  }

  /** Returns how a transaction ended, if it has. */
  Optional<Outcome> outcome(Branch branch) throws IOException {
    return server.run("look up an outcome", sql -> outcome(sql, branch));
  }

  /** Decides a transaction, and returns its outcome, which differs if somebody else came first. */
  Outcome finish(Branch branch, String id, Outcome wanted) throws IOException {
    return server.run(
        "finish the prepared transaction " + id + ", which may still be prepared",
        sql -> {
          Outcome actual = decide(sql, branch, wanted).orElse(wanted);
          tidy(sql, branch, actual);
          return actual;
        });
  }

  /** Decides a transaction as an operator, and returns false if somebody else came first. */
  boolean resolve(Branch branch, String id, Outcome wanted) throws IOException {
    return server.run(
        "resolve the transaction " + id + ", which may still be prepared",
        sql -> {
          UUID attempt = UUID.randomUUID();
          commit(
              sql,
              "INSERT INTO txfiles.resolutions VALUES (?, ?, ?, ?, ?)",
              store,
              attempt,
              Keys.chars(id),
              branch.xid(),
              wanted == Outcome.COMMIT ? "committed" : "aborted");
          Optional<Outcome> earlier = decide(sql, branch, wanted);
          if (earlier.isPresent()) {
            commit(
                sql,
                "DELETE FROM txfiles.resolutions WHERE store = ? AND attempt = ?",
                store,
                attempt);
          }
          tidy(sql, branch, earlier.orElse(wanted));
          return earlier.isEmpty();
        });
  }

  Map<String, Outcome> resolved() throws IOException {
    return server.run(
        "list the resolved transactions",
        sql -> {
          confirm(sql);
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
        });
  }

  boolean forget(String id) throws IOException {
    return server.run(
        "forget the transaction " + id,
        sql -> {
          confirm(sql);
          return commit(
              sql,
              "DELETE FROM txfiles.resolutions WHERE store = ? AND confirmed AND id = ? RETURNING 1",
              store,
              Keys.chars(id));
        });
  }

  /** Clears up after nodes that died. */
  void sweep() throws IOException {
    server.run(
        "clear up",
        sql -> {
          Tags.sweep(sql);
          return confirm(sql);
        });
  }

  /** Returns nothing if this call decided the transaction, and else the earlier outcome. */
  private static Optional<Outcome> decide(Sql sql, Branch branch, Outcome wanted)
      throws SQLException {
    Deadline deadline = Deadline.after(PATIENCE);
    while (true) {
      try {
        sql.run(
            (wanted == Outcome.COMMIT ? "COMMIT" : "ROLLBACK") + " PREPARED " + branch.literal());
        return Optional.empty();
      } catch (SQLException e) {
        // The first means that it has ended, the second that another connection is ending it.
        if (!SqlErrors.is(e, SqlErrors.UNDEFINED_OBJECT)
            && !SqlErrors.is(e, SqlErrors.WRONG_STATE)) {
          throw e;
        }
        Optional<Outcome> earlier = outcome(sql, branch);
        if (earlier.isPresent()) {
          return earlier;
        }
        if (deadline.hasPassed()) {
          throw e;
        }
        LockSupport.parkNanos(PAUSE_NANOS);
      }
    }
  }

  private static Optional<Outcome> outcome(Sql sql, Branch branch) throws SQLException {
    return switch (sql.one(
        "SELECT coalesce(pg_xact_status(?::text::xid8), 'forgotten')",
        row -> row.getString(1),
        branch.xid())) {
      case "committed" -> Optional.of(Outcome.COMMIT);
      case "aborted" -> Optional.of(Outcome.ROLLBACK);
      default -> Optional.empty();
    };
  }

  /** The outcome stands if this fails, and a later {@link #sweep} does the rest. */
  private void tidy(Sql sql, Branch branch, Outcome outcome) {
    try {
      confirm(sql);
      if (outcome == Outcome.ROLLBACK) {
        Tags.withdraw(sql, branch.tag());
      }
    } catch (SQLException e) {
      log.debug("store {}: could not clear up after {}", server.name(), branch, e);
    }
  }

  private boolean confirm(Sql sql) throws SQLException {
    return sql.run("SELECT FROM txfiles.resolutions WHERE store = ? AND NOT confirmed", store)
        && commit(sql, CONFIRM, store, store, store);
  }

  private static boolean commit(Sql sql, String statement, Object... parameters)
      throws SQLException {
    sql.begin();
    boolean anyRow = sql.run(statement, parameters);
    sql.commit();
    return anyRow;
  }
}
