package io.txfiles.postgres;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.RecoveryNeededException;
import io.txfiles.StoreException;
import io.txfiles.StoreStatus;
import io.txfiles.StoreStatus.State;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Listeners;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The way to the database, and what this node knows of its health.
 *
 * <p>A connection that broke may have left a transaction running in the server, perhaps in the
 * midst of its commit. The store is not available again until each of those has ended, and the
 * synchronous replicas know how, so that a caller who looks for the outcome sees the final one.
 */
final class Server {
  private static final Logger log = LoggerFactory.getLogger(Server.class);
  private static final Duration PATIENCE = Duration.ofSeconds(5);
  private static final long PAUSE_NANOS = 5_000_000;

  /** Ending a wait for a synchronous replica would show a commit that the replica lacks. */
  private static final String END_STRAY =
      """
      SELECT CASE WHEN wait_event = 'SyncRep' THEN false ELSE pg_terminate_backend(pid) END
      FROM pg_stat_activity WHERE pid = ? AND xact_start = ?""";

  /** One transaction of one server process. */
  record Backend(int pid, OffsetDateTime began) {}

  /** Work on a connection of its own. */
  interface Errand<T> {
    T run(Sql sql) throws SQLException, IOException;
  }

  private final String name;
  private final DataSource dataSource;
  private final Listeners listeners;
  private final Set<Backend> strays = ConcurrentHashMap.newKeySet();

  @GuardedBy("this")
  private @Nullable OffsetDateTime serverStart;

  Server(String name, DataSource dataSource) {
    this.name = name;
    this.dataSource = dataSource;
    listeners =
        new Listeners(name, new StoreStatus(State.AVAILABLE, Instant.now(), Optional.empty()));
  }

  String name() {
    return name;
  }

  Listeners listeners() {
    return listeners;
  }

  Sql borrow() throws SQLException {
    try {
      return new Sql(name, dataSource.getConnection());
    } catch (SQLException | RuntimeException e) {
      throw SqlErrors.withoutPassword(e);
    }
  }

  /** Runs an errand. If it fails, the message says that the store could not {@code purpose}. */
  <T> T run(String purpose, Errand<T> errand) throws IOException {
    try (Sql sql = borrow()) {
      return errand.run(sql);
    } catch (SQLException e) {
      throw failure(purpose, e);
    }
  }

  /** Returns the exception for a failure outside any running transaction. */
  IOException failure(String purpose, SQLException e) {
    String message = "store " + name + ": could not " + purpose + ": " + SqlErrors.describe(e);
    if (SqlErrors.isDisconnect(e)) {
      unavailable(e);
      return new RecoveryNeededException(message, e);
    }
    return new StoreException(message, e);
  }

  /** Notes a transaction whose connection broke. */
  void lost(Backend backend) {
    strays.add(backend);
  }

  /** Ends any strays, so that what is read next is their final outcome. */
  void awaitStrays() throws IOException {
    if (!strays.isEmpty()) {
      check();
    }
  }

  /** Makes the store available if the server answers, and returns how many strays it ended. */
  int check() throws IOException {
    return run(
        "reach the server",
        sql -> {
          sql.limitSilence(PATIENCE.plus(strays.isEmpty() ? Duration.ZERO : Barrier.PATIENCE));
          int ended = endStrays(sql);
          reached(
              sql.one(
                  "SELECT pg_postmaster_start_time()",
                  row -> row.getObject(1, OffsetDateTime.class)));
          return ended;
        });
  }

  /** Notes an answer from a server that started at this time. */
  synchronized void reached(OffsetDateTime start) {
    StoreStatus status = listeners.status();
    if (!isServing(status) || (!status.isAvailable() && !strays.isEmpty())) {
      return;
    }
    Instant startedAt = status.startedAt();
    if (serverStart != null && !serverStart.isEqual(start)) {
      // A replica that took over may have been up for longer than we have.
      startedAt = start.toInstant().isAfter(startedAt) ? start.toInstant() : Instant.now();
      log.info("store {}: the server has started anew", name);
    }
    serverStart = start;
    listeners.announce(new StoreStatus(State.AVAILABLE, startedAt, Optional.empty()));
  }

  synchronized void unavailable(Throwable cause) {
    StoreStatus status = listeners.status();
    if (status.isAvailable()) {
      log.warn("store {}: lost touch with the server: {}", name, cause.getMessage());
      listeners.announce(
          new StoreStatus(State.NEEDS_RECOVERY, status.startedAt(), Optional.of(cause)));
    }
  }

  /** Announces {@code STOPPING} or {@code STOPPED}, from which there is no way back. */
  synchronized void announceStop(State state) {
    StoreStatus status = listeners.status();
    if (status.state() != State.STOPPED) {
      listeners.announce(new StoreStatus(state, status.startedAt(), Optional.empty()));
    }
  }

  static boolean isServing(StoreStatus status) {
    return status.isAvailable() || status.state() == State.NEEDS_RECOVERY;
  }

  private int endStrays(Sql sql) throws SQLException, RecoveryNeededException {
    Set<Backend> ended = new HashSet<>();
    Deadline deadline = Deadline.after(PATIENCE);
    List<Backend> known = List.copyOf(strays);
    for (Backend stray : known) {
      boolean found = false;
      while (sql.run(END_STRAY, stray.pid(), stray.began())) {
        found = true;
        if (deadline.hasPassed()) {
          var failure =
              new RecoveryNeededException(
                  "store %s: server process %d is still ending a transaction whose connection broke"
                      .formatted(name, stray.pid()),
                  null);
          unavailable(failure);
          throw failure;
        }
        LockSupport.parkNanos(PAUSE_NANOS);
      }
      if (found) {
        ended.add(stray);
      }
    }
    if (!known.isEmpty()) {
      Barrier.pass(sql);
    }
    int count = 0;
    for (Backend stray : known) {
      count += strays.remove(stray) && ended.contains(stray) ? 1 : 0;
    }
    return count;
  }
}
