package io.txfiles.postgres;

import io.txfiles.DeadlockException;
import io.txfiles.DuplicateTransactionException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.TransactionOptions;
import io.txfiles.core.Lifecycle;
import io.txfiles.core.Transactions;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One transaction of the server's, on a connection that it keeps from begin to end. */
final class Session {
  private static final Logger log = LoggerFactory.getLogger(Session.class);

  /** A node that falls silent for this long in the midst of a commit is taken for dead. */
  private static final Duration COMMIT_STEP = Duration.ofMinutes(1);

  /**
   * A statement timeout would end a wait for a lock as if it had lost a deadlock. The server does
   * not ask for a lock whose key is null.
   */
  private static final String BEGIN =
      """
      SELECT coalesce(pg_try_advisory_xact_lock(?::bigint), true),
        pg_backend_pid(), now(), pg_postmaster_start_time(),
        current_setting('max_locks_per_transaction')::integer,
        (extract(epoch FROM current_setting('deadlock_timeout')::interval) * 1000)::bigint,
        %s, set_config('statement_timeout', '0', true),
      """
              .formatted(Barrier.NEEDED)
          + Label.SET;

  /** How a transaction keeps apart from the others. */
  enum Protection {
    /** Each statement sees the latest commits, and advisory locks keep still what matters. */
    LOCKS,
    /** Every statement sees the moment of the begin, and nothing is locked. */
    SNAPSHOT
  }

  private record Start(
      boolean hasId,
      Server.Backend backend,
      OffsetDateTime serverStart,
      int lockShare,
      long deadlockMillis,
      boolean waitsForReplica) {}

  /** Statements of a running transaction. */
  interface Work<T extends @Nullable Object> {
    T run() throws IOException, SQLException;
  }

  /** The same, with no result. */
  interface Step {
    void run() throws IOException, SQLException;
  }

  private final Site site;
  private final Lifecycle life;
  private final Sql sql;
  private final String tag;
  private final Start start;

  /** What the label says. */
  private Deadline deadline;

  private boolean ended;
  private volatile boolean abandoned;

  private Session(Site site, Lifecycle life, Sql sql, String tag, Start start) {
    this.site = site;
    this.life = life;
    this.sql = sql;
    this.tag = tag;
    this.start = start;
    this.deadline = life.deadline();
  }

  static Session begin(Site site, Lifecycle life, Protection protection) throws IOException {
    for (boolean first = true; ; first = false) {
      site.server().awaitStrays();
      Sql sql = null;
      try {
        sql = site.server().borrow();
        return begin(site, life, protection, sql);
      } catch (SQLException e) {
        if (sql != null) {
          sql.close();
        }
        // A pool may hand out a connection that died while it lay there.
        if (!(first && sql != null && SqlErrors.isDisconnect(e))) {
          throw site.server().failure("begin a transaction", e);
        }
      } catch (RuntimeException | Error e) {
        if (sql != null) {
          sql.close();
        }
        throw e;
      }
    }
  }

  private static Session begin(Site site, Lifecycle life, Protection protection, Sql sql)
      throws SQLException, DuplicateTransactionException {
    String id = life.id();
    TransactionOptions options = life.options();
    String tag = Tags.publish(sql, id);
    List<@Nullable Object> parameters =
        new ArrayList<>(
            Label.parameters(
                life.deadline(), !options.isTimeoutSoft(), Label.fit(options.priority()), tag));
    if (protection == Protection.SNAPSHOT) {
      // Its id is random, and needs no lock to keep it unique.
      parameters.add(0, null);
      sql.beginSnapshot();
    } else {
      parameters.add(0, Keys.lock(site.store(), "id", id));
      sql.begin();
    }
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
    site.server().reached(start.serverStart());
    var session = new Session(site, life, sql, tag, start);
    if (!start.hasId()) {
      session.rollback();
      throw Transactions.duplicate(site.name(), id);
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
    return Label.fit(life.options().priority());
  }

  /** Runs statements. If one fails the transaction is lost, and the exception says why. */
  <T extends @Nullable Object> T call(Work<T> work) throws IOException {
    try {
      return work.run();
    } catch (SQLException e) {
      throw explain(e);
    } catch (Error e) {
      // The connection may be in the midst of anything.
      life.abort(e);
      throw e;
    }
  }

  void run(Step step) throws IOException {
    call(
        () -> {
          step.run();
          return true;
        });
  }

  void setDeadline(Deadline next, boolean hard) throws SQLException {
    if (!next.equals(deadline)) {
      sql.run("SELECT " + Label.SET, Label.parameters(next, hard, priority(), tag).toArray());
      deadline = next;
    }
  }

  /** Replaces the caller's timeout by enough time for the next step of a commit. */
  void keepCommitting() throws SQLException {
    setDeadline(Deadline.after(COMMIT_STEP), true);
  }

  /**
   * Ends a transaction that has changed nothing. This fails if the connection, and so the locks,
   * did not last until now.
   */
  void leave(boolean changeExpected) throws SQLException {
    if (changeExpected && start.waitsForReplica()) {
      // It may have found its work done by a commit that the replica lacks.
      Barrier.pass(sql);
    } else {
      sql.rollback();
    }
  }

  void commit() throws RecoveryNeededException {
    try {
      sql.commit(); // The commit point.
    } catch (SQLException | RuntimeException | Error e) {
      throw abandon(e);
    }
    end();
  }

  Branch prepare() throws SQLException, RecoveryNeededException {
    Branch branch = Branch.draft(sql, site.store(), tag, life.options());
    boolean answered = false;
    try {
      sql.prepare(branch.gid());
      answered = true;
      branch = branch.asPrepared(sql);
    } catch (SQLException | RuntimeException | Error e) {
      if (!answered
          && e instanceof SQLException refusal
          && (SqlErrors.is(refusal, SqlErrors.WRONG_STATE)
              || SqlErrors.is(refusal, SqlErrors.OUT_OF_MEMORY))) {
        throw new SQLException(
            "the server has no room for a prepared transaction. Run ALTER SYSTEM SET"
                + " max_prepared_transactions = 100 (or more), and restart the server. "
                + e.getMessage(),
            refusal.getSQLState(),
            e);
      }
      throw abandon(e);
    }
    end();
    return branch;
  }

  /** Rolls back what has not ended, or else leaves that to the server. */
  void rollback() {
    if (ended) {
      return;
    }
    try {
      sql.rollback();
      Tags.withdraw(sql, tag);
    } catch (SQLException | RuntimeException e) {
      log.debug("store {}: could not roll back, which the server now does", site.name(), e);
      site.server().lost(start.backend());
    } finally {
      end();
    }
  }

  boolean isAbandoned() {
    return abandoned;
  }

  private void end() {
    ended = true;
    sql.close();
  }

  /** Gives up on a commit or a prepare whose answer never came, or left a doubt. */
  private RecoveryNeededException abandon(Throwable cause) {
    abandoned = true;
    sql.sever();
    end();
    site.server().lost(start.backend());
    site.server().unavailable(cause);
    String why = cause instanceof SQLException e ? SqlErrors.describe(e) : cause.toString();
    return new RecoveryNeededException(
        life.subject() + " has an unknown outcome, so look before you repeat it: " + why, cause);
  }

  private RolledBackException explain(SQLException e) {
    if (life.deadline().hasPassed() && SqlErrors.isDisconnect(e)) {
      return life.timeout(e);
    }
    // A deadlock's victim may get its cancel just after its wait has ended. The store's own locks
    // rule out the other two, but a trigger or an operator's statement may not.
    boolean lostToAnother =
        SqlErrors.is(e, SqlErrors.CANCELLED)
            || SqlErrors.is(e, SqlErrors.DEADLOCK)
            || SqlErrors.is(e, SqlErrors.SERIALIZATION_FAILURE);
    String message = life.rolledBack(SqlErrors.describe(e));
    return lostToAnother ? new DeadlockException(message, e) : new RolledBackException(message, e);
  }
}
