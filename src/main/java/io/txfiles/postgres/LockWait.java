package io.txfiles.postgres;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.txfiles.core.Lifecycle;
import io.txfiles.core.LockFailures;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Waits in the server's queue for a lock that is not free. The wait runs under a savepoint of its
 * own, so a timeout costs the transaction nothing that it had.
 */
final class LockWait {
  private static final Logger log = LoggerFactory.getLogger(LockWait.class);

  /**
   * A waiter comes up this often, beyond the server's deadlock_timeout, to look for overdue
   * holders. It also bounds how long the server goes on waiting for a node that has died.
   */
  private static final long SLICE_MILLIS = 5000;

  /** Nobody but a waiter enforces a soft timeout, which its owner may shorten at any time. */
  private static final long SOFT_SLICE_MILLIS = 500;

  private static final long LEAVING_SLICE_MILLIS = 50;
  private static final Duration LEAVING_PATIENCE = Duration.ofSeconds(3);
  private static final Duration WATCH_PERIOD = Duration.ofMillis(10);

  private final Site site;
  private final Session session;
  private final Sql sql;
  private final Lifecycle life;

  LockWait(Site site, Session session, Lifecycle life) {
    this.site = site;
    this.session = session;
    this.sql = session.sql();
    this.life = life;
  }

  /** Takes {@code claim}, which a lock on {@code name} needs. */
  void take(String name, Claim claim, Deadline deadline, int priority)
      throws IOException, SQLException {
    Deadline overtime = null;
    for (boolean first = true; ; first = false) {
      life.checkRunning();
      var rivals = new Rivals(sql, site.store(), claim);
      for (int pid : rivals.evictOverdue()) {
        log.info("store {}: ended the overdue transaction of server process {}", site.name(), pid);
      }
      if (Thread.currentThread().isInterrupted() && !(first && rivals.areLeaving())) {
        throw LockFailures.interrupted(life, name);
      }
      long millis = NANOSECONDS.toMillis(deadline.remainingNanos()) + 1;
      if (!first && deadline.hasPassed()) {
        overtime = overtime == null ? Deadline.after(LEAVING_PATIENCE) : overtime;
        if (!rivals.areLeaving() || overtime.hasPassed()) {
          throw LockFailures.timeout(life, name, deadline.length(), rivals.holders());
        }
        millis = LEAVING_SLICE_MILLIS;
      }
      long slice = session.deadlockMillis() + (rivals.anySoft() ? SOFT_SLICE_MILLIS : SLICE_MILLIS);
      millis = Math.min(Math.min(millis, slice), rivals.millisToNextEviction());
      if (await(name, claim, (int) Math.min(millis, Integer.MAX_VALUE), priority)) {
        return;
      }
    }
  }

  private boolean await(String name, Claim claim, int millis, int priority)
      throws IOException, SQLException {
    var wait = new Site.Wait(name, new AtomicReference<>());
    var cancelledHere = new AtomicBoolean();
    sql.run("SAVEPOINT txfiles_wait");
    try {
      watched(wait, claim, millis, cancelledHere);
      sql.run("RELEASE txfiles_wait");
      return true;
    } catch (SQLException e) {
      boolean deadlock = SqlErrors.is(e, SqlErrors.DEADLOCK);
      boolean cancelled = SqlErrors.is(e, SqlErrors.CANCELLED);
      if (!deadlock && !cancelled && !SqlErrors.is(e, SqlErrors.LOCK_TIMEOUT)) {
        throw e;
      }
      backOut(claim, cancelled);
      if (deadlock) {
        new Deadlocks(site, session, life).found(name, e, priority);
      } else if (cancelled && !cancelledHere.get()) {
        String elsewhere = "its wait was cancelled from outside this node";
        throw LockFailures.deadlock(
            life, name, requireNonNullElse(wait.cycle().get(), elsewhere), e);
      }
      return false;
    }
  }

  /**
   * A second cancel can stop {@code txfiles.lock} while it clears up after the first. No connection
   * may go back to its pool with the lock that this leaves.
   */
  private void backOut(Claim claim, boolean cancelled) throws SQLException {
    try {
      sql.run("ROLLBACK TO txfiles_wait; RELEASE txfiles_wait");
      if (cancelled) {
        claim.freeGate(sql, site.store());
      }
    } catch (SQLException e) {
      sql.sever();
      throw e;
    }
  }

  /** A thread that reads a socket feels no interrupt, so another watches over it. */
  private void watched(Site.Wait wait, Claim claim, int millis, AtomicBoolean cancelledHere)
      throws SQLException {
    Thread waiter = Thread.currentThread();
    var waiting = new AtomicBoolean(true);
    Future<?> watch =
        site.scheduler()
            .repeat(
                WATCH_PERIOD,
                () -> waiter.isInterrupted() || life.mustStopWaiting(),
                () -> {
                  Runnable cancel = sql.canceller();
                  if (waiting.get()) {
                    cancelledHere.set(true);
                    cancel.run();
                  }
                });
    site.waits().put(session.pid(), wait);
    try {
      sql.query(Claim.take(site.store(), List.of(claim), millis));
    } finally {
      waiting.set(false);
      watch.cancel(false);
      site.waits().remove(session.pid());
    }
  }
}
