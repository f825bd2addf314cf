package io.txfiles.postgres;

import static java.util.Objects.requireNonNullElse;

import io.txfiles.Outcome;
import io.txfiles.TransactionOptions;
import io.txfiles.core.SavedOptions;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One prepared transaction, and the way to find out what has become of it.
 *
 * <p>A replica that takes over without having received a prepare gives its number to another
 * transaction, which may even have the same id. So a branch is known by its name and the time of
 * its prepare. That its number has committed proves something only to a server that has run without
 * a break since it showed the branch. On any other the proof is a receipt: a row that the
 * transaction wrote before it was prepared, which lasts until {@link Tags#sweep} takes it.
 */
final class Branch {
  /** Selects the branch while it is prepared. It takes the name and the time. */
  static final String LISTED = "FROM pg_prepared_xacts WHERE gid = ? AND prepared = ?";

  private static final String WRITE_RECEIPT =
      """
      INSERT INTO txfiles.ids VALUES ('receipt ' || pg_current_xact_id() || ' ' || ?, '', clock_timestamp())
      RETURNING pg_current_xact_id()::text, created, pg_postmaster_start_time()""";

  /**
   * The options travel as advisory locks, which are all of a prepared transaction that others can
   * see. Each has this number plus its place as its first key, and its value as its second.
   */
  private static final int OPTION_KEY = 0x74786600;

  private static final String SAVE_OPTIONS =
      "SELECT pg_advisory_xact_lock_shared(%d + place::integer, value::integer) FROM unnest(?) WITH ORDINALITY option(value, place); "
          .formatted(OPTION_KEY);

  private static final String READ_OPTIONS =
      """
      WITH locks AS MATERIALIZED (SELECT * FROM pg_locks WHERE pid IS NULL)
      SELECT l.objid::bigint FROM pg_prepared_xacts p
      JOIN locks x ON x.transactionid = p.transaction
      JOIN locks l ON l.virtualtransaction = x.virtualtransaction
      WHERE p.gid = ? AND l.locktype = 'advisory' AND l.objsubid = 2
        AND l.classid::bigint BETWEEN %d AND %d
      GROUP BY l.classid, l.objid ORDER BY l.classid"""
          .formatted(OPTION_KEY + 1, OPTION_KEY + SavedOptions.COUNT);

  /**
   * The server refuses to look up a number that it has not given out yet. The last column leaves
   * half of a receipt's ten minutes to clocks that differ.
   */
  private static final String TRACES =
      """
      SELECT pg_postmaster_start_time(),
        CASE WHEN number < pg_snapshot_xmax(pg_current_snapshot())
          THEN coalesce(pg_xact_status(number), 'forgotten') ELSE 'in progress' END,
        EXISTS (SELECT FROM txfiles.ids
          WHERE tag = 'receipt ' || number || ' ' || ? AND created <= latest),
        latest > now() - interval '5 minutes'
      FROM (SELECT ?::text::xid8 AS number, ?::timestamptz AS latest) branch""";

  /** What has become of a branch. */
  enum Fate {
    COMMITTED,
    ROLLED_BACK,
    /** It may still be prepared. */
    OPEN,
    /** It has ended, and nothing shows how. */
    UNTRACEABLE;

    Optional<Outcome> outcome() {
      return switch (this) {
        case COMMITTED -> Optional.of(Outcome.COMMIT);
        case ROLLED_BACK -> Optional.of(Outcome.ROLLBACK);
        case OPEN, UNTRACEABLE -> Optional.empty();
      };
    }
  }

  /** Whether a branch was prepared, according to the server that started at this time. */
  record Sighting(OffsetDateTime serverStart, boolean prepared) {}

  private record Traces(
      OffsetDateTime serverStart, String statusOfNumber, boolean hasReceipt, boolean isRecent) {}

  private final Gid gid;
  private final OffsetDateTime preparedAt;

  /** Known only to the node that prepared it. An older release writes no receipt. */
  private final @Nullable OffsetDateTime receiptAt;

  /** The start time of the last server that showed the branch. */
  private volatile OffsetDateTime shownBy;

  private Branch(
      Gid gid,
      OffsetDateTime preparedAt,
      @Nullable OffsetDateTime receiptAt,
      OffsetDateTime shownBy) {
    this.gid = gid;
    this.preparedAt = preparedAt;
    this.receiptAt = receiptAt;
    this.shownBy = shownBy;
  }

  /** Has the open transaction write its receipt. Returns a draft, for {@link #asPrepared}. */
  static Branch draft(Sql sql, int store, String tag, TransactionOptions options)
      throws SQLException {
    return sql.one(
        SAVE_OPTIONS + WRITE_RECEIPT,
        row ->
            new Branch(
                new Gid(store, row.getLong(1), tag), time(row, 2), time(row, 2), time(row, 3)),
        new Sql.Array("int8", SavedOptions.of(options).stream().map(Integer::longValue).toList()),
        tag);
  }

  /** Returns a store's prepared transactions, oldest first. */
  static List<Branch> list(Sql sql, int store) throws SQLException {
    return sql
        .query(
            "SELECT gid, prepared, pg_postmaster_start_time() FROM pg_prepared_xacts"
                + " WHERE database = current_database() ORDER BY prepared",
            Branch::read)
        .stream()
        .flatMap(Optional::stream)
        .filter(branch -> branch.gid.store() == store)
        .toList();
  }

  /** Returns this draft with the time of its prepare. One that has ended already needs none. */
  Branch asPrepared(Sql sql) throws SQLException {
    return sql
        .query(
            "SELECT prepared FROM pg_prepared_xacts WHERE gid = ?",
            row -> new Branch(gid, time(row, 1), receiptAt, shownBy),
            gid.text())
        .stream()
        .findFirst()
        .orElse(this);
  }

  TransactionOptions options(Sql sql, String id) throws SQLException {
    return SavedOptions.read(id, sql.query(READ_OPTIONS, row -> (int) row.getLong(1), gid.text()));
  }

  Gid gid() {
    return gid;
  }

  OffsetDateTime preparedAt() {
    return preparedAt;
  }

  Sighting look(Sql sql) throws SQLException {
    Sighting sighting =
        sql.one(
            "SELECT pg_postmaster_start_time(), EXISTS (SELECT " + LISTED + ")",
            row -> new Sighting(time(row, 1), row.getBoolean(2)),
            gid.text(),
            preparedAt);
    if (sighting.prepared()) {
      shownBy = sighting.serverStart();
    }
    return sighting;
  }

  /**
   * Returns what has become of the branch.
   *
   * @param earlier from a statement of its own, so that this one sees the end of a branch which
   *     that one missed
   */
  Fate fate(Sql sql, Sighting earlier) throws SQLException {
    Traces traces =
        sql.one(
            TRACES,
            row -> new Traces(time(row, 1), row.getString(2), row.getBoolean(3), row.getBoolean(4)),
            gid.tag(),
            gid.xid(),
            requireNonNullElse(receiptAt, preparedAt));
    if (traces.hasReceipt()) {
      return Fate.COMMITTED;
    } else if (!traces.serverStart().isEqual(earlier.serverStart())) {
      return Fate.OPEN;
    }
    boolean numberIsOurs = traces.serverStart().isEqual(shownBy);
    Fate withoutProof =
        receiptAt != null && traces.isRecent() ? Fate.ROLLED_BACK : Fate.UNTRACEABLE;
    return switch (traces.statusOfNumber()) {
      case "committed" -> numberIsOurs ? Fate.COMMITTED : withoutProof;
      // If another transaction has the number, or none has it yet, then this one was lost.
      case "aborted" -> Fate.ROLLED_BACK;
      case "in progress" -> numberIsOurs ? Fate.OPEN : Fate.ROLLED_BACK;
      default -> Fate.UNTRACEABLE;
    };
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Branch branch
        && gid.equals(branch.gid)
        && preparedAt.isEqual(branch.preparedAt);
  }

  @Override
  public int hashCode() {
    return gid.hashCode();
  }

  private static Optional<Branch> read(ResultSet row) throws SQLException {
    OffsetDateTime preparedAt = time(row, 2);
    OffsetDateTime serverStart = time(row, 3);
    return Gid.parse(row.getString(1)).map(gid -> new Branch(gid, preparedAt, null, serverStart));
  }

  private static OffsetDateTime time(ResultSet row, int column) throws SQLException {
    return row.getObject(column, OffsetDateTime.class);
  }
}
