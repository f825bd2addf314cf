package io.txfiles.postgres;

import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import io.txfiles.postgres.Claim.Kind;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A transaction's locks on names, held to its end.
 *
 * <p>The server keeps advisory locks in one table of fixed size, for all its clients. So a
 * transaction that has taken its allowance goes on to lock a whole folder, and its allowance
 * halves. It takes that lock only if it is free, until it holds four times the first allowance.
 */
final class AdvisoryLocks {
  private static final int SHARES_ALLOWED = 4;
  private static final int LEAST_ALLOWANCE = 16;

  private final Sql sql;
  private final int store;
  private final LockWait wait;

  private final int priority;
  private final int limit;
  private final Set<Claim> held = new HashSet<>();

  /** For each folder, the locks beneath it that no lock on a whole folder has taken over. */
  private final Map<String, Integer> beneath = new HashMap<>();

  private int allowance;

  AdvisoryLocks(int store, Session session, LockWait wait) {
    this.sql = session.sql();
    this.store = store;
    this.wait = wait;

    allowance = SHARES_ALLOWED * session.lockShare();
    priority = session.priority();
    limit = 4 * allowance;
  }

  void take(String name, Kind kind, Duration timeout) throws IOException, SQLException {
    Deadline deadline = Deadline.after(timeout);
    if (isCrowded(name) && !missing(name, kind).isEmpty()) {
      escalate(name, kind, deadline);
    }
    takeAll(name, missing(name, kind), deadline, priority);
  }

  /** Takes a lock and then runs a query, in one round trip if the lock is free. */
  <T> List<T> take(String name, Kind kind, Duration timeout, Sql.Query<T> query)
      throws IOException, SQLException {
    List<Claim> claims = missing(name, kind);
    if (!claims.isEmpty() && !isCrowded(name)) {
      Sql.Both<Integer, T> rows = sql.query(Claim.take(store, claims, 0), query);
      int taken = rows.first().get(0);
      claims.subList(0, taken).forEach(this::granted);
      if (taken == claims.size()) {
        return rows.second();
      }
    }
    take(name, kind, timeout);
    return sql.query(query);
  }

  private boolean isCrowded(String name) {
    return beneath.getOrDefault("", 0) >= allowance && !name.isEmpty();
  }

  private void escalate(String name, Kind kind, Deadline deadline)
      throws IOException, SQLException {
    String crowded = Names.parent(name);
    while (beneath.getOrDefault(crowded, 0) < allowance / 2) {
      crowded = Names.parent(crowded);
    }
    String folder = crowded;
    List<Claim> claims = missing(folder, kind.writes() ? Kind.OWN : Kind.READ_BENEATH);
    if (held.size() >= limit) {
      // Whoever waits for one of our many locks is now in the way, and has less to lose.
      takeAll(name, claims, deadline, Integer.MAX_VALUE);
    } else if (takeFree(claims) < claims.size()) {
      return;
    }
    int takenOver = beneath.getOrDefault(folder, 0);
    beneath.keySet().removeIf(other -> other.equals(folder) || Names.isBeneath(other, folder));
    count(folder, -takenOver);
    allowance = Math.max(LEAST_ALLOWANCE, allowance / 2);
  }

  /** Returns what is still needed for a lock, from the root down. */
  private List<Claim> missing(String name, Kind kind) {
    List<Claim> claims = new ArrayList<>();
    for (String step : Names.lineage(name)) {
      if (held.contains(new Claim(step, Kind.OWN))
          || (!kind.writes() && held.contains(new Claim(step, Kind.READ_BENEATH)))) {
        return List.of();
      }
      boolean last = step.length() == name.length();
      if (!(last && kind == Kind.OWN)) {
        claims.add(new Claim(step, Kind.PIN));
        if (kind.writes()) {
          claims.add(new Claim(step, Kind.WRITE_BENEATH));
        }
      }
      if (last && !claims.contains(new Claim(step, kind))) {
        claims.add(new Claim(step, kind));
      }
    }
    claims.removeIf(held::contains);
    return claims;
  }

  private void takeAll(String name, List<Claim> claims, Deadline deadline, int rank)
      throws IOException, SQLException {
    for (int next = takeFree(claims); next < claims.size(); ) {
      wait.take(name, claims.get(next), deadline, rank);
      granted(claims.get(next++));
      next += takeFree(claims.subList(next, claims.size()));
    }
  }

  private int takeFree(List<Claim> claims) throws SQLException {
    int taken = claims.isEmpty() ? 0 : sql.query(Claim.take(store, claims, 0)).get(0);
    claims.subList(0, taken).forEach(this::granted);
    return taken;
  }

  private void granted(Claim claim) {
    held.add(claim);
    count(claim.name(), 1);
  }

  private void count(String name, int change) {
    for (String folder = name; !folder.isEmpty(); ) {
      folder = Names.parent(folder);
      beneath.merge(folder, change, Integer::sum);
    }
  }
}
