package io.txfiles.postgres;

import io.txfiles.core.LockFailures.Holder;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Who else holds or wants the keys of one claim, on any node, at one moment. */
final class Rivals {
  /** A prepared transaction has no process, but still locks its own xid. */
  private static final String LOOK =
      """
      SELECT pg_stat_clear_snapshot();
      WITH locks AS MATERIALIZED (SELECT * FROM pg_locks)
      SELECT l.classid::bigint << 32 | l.objid::bigint, l.granted, l.mode = 'ExclusiveLock', l.pid,
        (SELECT application_name FROM pg_stat_get_activity(l.pid) WHERE l.pid IS NOT NULL),
        (SELECT min(p.gid) FROM locks x JOIN pg_prepared_xacts p ON p.transaction = x.transactionid
          WHERE l.pid IS NULL AND x.pid IS NULL AND x.virtualtransaction = l.virtualtransaction),
        %s
      FROM locks l
      WHERE l.locktype = 'advisory' AND l.objsubid = 1 AND l.pid IS DISTINCT FROM pg_backend_pid()
        AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND (l.classid::bigint << 32 | l.objid::bigint) IN (?, ?)"""
          .formatted(Label.NOW);

  private record Rival(
      long key,
      boolean granted,
      boolean exclusive,
      int pid,
      @Nullable String applicationName,
      Optional<Gid> gid,
      long now) {

    @Nullable Label label() {
      return Label.parse(applicationName);
    }

    boolean isOverdue() {
      Label label = label();
      return label != null && label.due() <= now;
    }
  }

  private final Sql sql;
  private final Claim.Kind kind;
  private final long rivalKey;
  private final List<Rival> all;

  Rivals(Sql sql, int store, Claim claim) throws SQLException {
    this.sql = sql;
    kind = claim.kind();
    rivalKey = claim.rivalKey(store);
    all =
        sql.query(
            LOOK,
            row ->
                new Rival(
                    row.getLong(1),
                    row.getBoolean(2),
                    row.getBoolean(3),
                    row.getInt(4),
                    row.getString(5),
                    Gid.parse(row.getString(6)),
                    row.getLong(7)),
            claim.key(store),
            rivalKey);
  }

  /** Ends the overdue transactions that are in the way, and returns their process ids. */
  List<Integer> evictOverdue() throws SQLException {
    List<Integer> evicted = new ArrayList<>();
    for (Rival rival : all) {
      Label label = rival.label();
      if (conflicts(rival)
          && label != null
          && label.evictable() <= rival.now()
          && Signal.TERMINATE.send(sql, rival.pid(), rival.applicationName())) {
        evicted.add(rival.pid());
      }
    }
    return evicted;
  }

  /** Returns the milliseconds until the next of them can be evicted. */
  long millisToNextEviction() {
    long least = Long.MAX_VALUE;
    for (Rival rival : all) {
      Label label = rival.label();
      if (label != null && label.evictable() > rival.now()) {
        least = Math.min(least, label.evictable() - rival.now());
      }
    }
    return least;
  }

  boolean anySoft() {
    return all.stream().map(Rival::label).anyMatch(label -> label != null && !label.hard());
  }

  /** Returns whether all that is in the way is about to go: overdue, or just joining a group. */
  boolean areLeaving() {
    return inTheWay().allMatch(Rival::isOverdue);
  }

  List<Holder> holders() throws SQLException {
    Set<Holder> holders = new LinkedHashSet<>();
    for (Rival rival : inTheWay().toList()) {
      Label label = rival.label();
      String tag = rival.gid().map(Gid::tag).orElse(label == null ? null : label.tag());
      if (tag != null) {
        Tags.id(sql, tag).ifPresent(id -> holders.add(new Holder(id, rival.gid().isPresent())));
      }
    }
    return List.copyOf(holders);
  }

  /** Returns those who hold a conflicting lock, or hold up somebody ahead in the queue. */
  private Stream<Rival> inTheWay() {
    return all.stream()
        .filter(rival -> rival.granted() && !(isGroup() && rival.exclusive()))
        .filter(
            holder ->
                conflicts(holder)
                    || all.stream().anyMatch(w -> !w.granted() && w.key() == holder.key()));
  }

  private boolean conflicts(Rival rival) {
    return rival.granted()
        && (rival.exclusive() || (kind != Claim.Kind.PIN && rival.key() == rivalKey));
  }

  private boolean isGroup() {
    return kind != Claim.Kind.PIN && kind != Claim.Kind.OWN;
  }
}
