package io.txfiles.postgres;

import io.txfiles.DuplicateTransactionException;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One transaction of the server's, on a connection that it keeps from begin to end. */
final class Session {
  private static final Logger log = LoggerFactory.getLogger(Session.class);

  /** A node that falls silent for this long in the midst of a commit is taken for dead. */
  private static final Duration COMMIT_STEP = Duration.ofMinutes(1);

  /** A statement timeout would end a wait for a lock as if it had lost a deadlock. */
  private static final String BEGIN =
      """
      SELECT pg_try_advisory_xact_lock(?), pg_backend_pid(), now(), pg_postmaster_start_time(),
        current_setting('max_locks_per_transaction')::integer,
        (extract(epoch FROM current_setting('deadlock_timeout')::interval) * 1000)::bigint,
        %s, set_config('statement_timeout', '0', true),
      """
              .formatted(Barrier.NEEDED)
          + Label.SET;

  private record Start(
      boolean hasId,
      Server.Backend backend,
      OffsetDateTime serverStart,
      int lockShare,
      long deadlockMillis,
      boolean waitsForReplica) {}

  private final Node node;
  private final Sql sql;
  private final String tag;
  private final int priority;
  private final Start start;
  private boolean changeExpected;

  private Session(Node node, Sql sql, String tag, int priority, Start start) {
    this.priority = priority;
    this.node = node;
    this.sql = sql;
    this.tag = tag;
    this.start = start;
  }

  static Session begin(Node node, String id, Alarm alarm, int priority) throws IOException {
    for (boolean first = true; ; first = false) {
      node.server().settle();
      Sql sql = null;
      try {
        sql = node.server().borrow();
        return begin(node, sql, id, alarm, Label.fit(priority));
      } catch (SQLException e) {
        if (sql != null) {
          sql.close();
        }
        // A pool may hand out a connection that died while it lay there.
        if (!(first && sql != null && SqlErrors.isDisconnect(e))) {
          throw node.server().failure("begin a transaction", e);
        }
      } catch (RuntimeException | Error e) {
        if (sql != null) {
          sql.close();
        }
        throw e;
      }
    }
  }

  private static Session begin(Node node, Sql sql, String id, Alarm alarm, int priority)
      throws SQLException, DuplicateTransactionException {
    String tag = Tags.publish(sql, id);
    List<Object> parameters =
        new ArrayList<>(Label.parameters(alarm.deadline(), alarm.isHard(), priority, tag));
    parameters.add(0, Keys.lock(node.store(), "id", id));
    sql.begin();
    Start start =
        sql.one(
            BEGIN,
            row ->
                new Start(
                    row.getBoolean(1),
                    new Server.Backend(row.getInt(2), row.getObject(3, OffsetDateTime.class)),
                    row.getObject(4, OffsetDateTime.class),
                    row.getInt(5),
                    row.getLong(6),
                    row.getBoolean(7)),
            parameters.toArray());
    node.server().reached(start.serverStart());
    var session = new Session(node, sql, tag, priority, start);
    if (!start.hasId()) {
      session.rollback();
      throw new DuplicateTransactionException(
          "store " + node.name() + ": a running or prepared transaction has the id " + id, null);
    }
    Tags.adopt(sql, tag);
    return session;
  }

  Sql sql() {
    return sql;
  }

  int pid() {
    return start.backend().pid();
  }

  /** Returns how many locks the server has set aside for each connection. */
  int lockShare() {
    return start.lockShare();
  }

  /** Returns how long the server lets a wait last before it looks for a deadlock. */
  long deadlockMillis() {
    return start.deadlockMillis();
  }

  int priority() {
    return priority;
  }

  void setDeadline(Deadline deadline, boolean hard) throws SQLException {
    sql.run("SELECT " + Label.SET, Label.parameters(deadline, hard, priority, tag).toArray());
  }

  /** Replaces the caller's timeout by enough time for the next step of a commit. */
  void keepCommitting() throws SQLException {
    setDeadline(Deadline.after(COMMIT_STEP), true);
  }

  /** Notes that the caller has asked for a change, which may turn out to be none. */
  void expectChange() {
    changeExpected = true;
  }

  /** Readies the transaction for {@link #prepare}. */
  Branch draftBranch() throws SQLException {
    return Branch.draft(sql, node.store(), tag);
  }

  /**
   * Ends a transaction that has changed nothing. This fails if the connection, and so the locks,
   * did not last until now. The session is then still open.
   */
  void leave() throws SQLException {
    if (changeExpected && start.waitsForReplica()) {
      // It may have found its work done by a commit that the replica lacks.
      Barrier.pass(sql);
    } else {
      sql.rollback();
    }
    rollback();
  }

  /** Commits. The session is still open if this fails. */
  void commit() throws SQLException {
    sql.commit();
    sql.close();
  }

  /** Prepares. The session is still open if this fails. */
  Branch prepare(Branch draft) throws SQLException {
    sql.prepare(draft.gid());
    Branch branch;
    try {
      branch = draft.asPrepared(sql);
    } catch (SQLException e) {
      throw SqlErrors.inDoubt(e); // Whatever its code, it does not mean that the prepare failed.
    }
    sql.close();
    return branch;
  }

  /** Rolls back, or else leaves that to the server. */
  void rollback() {
    try (sql) {
      sql.rollback();
      Tags.withdraw(sql, tag);
    } catch (SQLException | RuntimeException e) {
      log.debug("store {}: could not roll back, which the server now does", node.name(), e);
      node.server().lost(start.backend());
    }
  }

  /** Gives up on a commit or a prepare whose answer never came, or left a doubt. */
  void abandon(Throwable cause) {
    sql.sever();
    sql.close();
    node.server().lost(start.backend());
    node.server().unavailable(cause);
  }
}
