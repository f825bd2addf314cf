package io.txfiles.postgres;

import static io.txfiles.ResourceAttributes.NO_VERSION;
import static java.util.Objects.requireNonNullElse;

import io.txfiles.internal.Names;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;

/** The committed files and folders: the table {@code txfiles.entries}. */
final class Entries {
  private static final String COLUMNS = "content, size, mode, version, modified";
  private static final String ROW = "store = ? AND folder = ? AND name = ?";

  private static final String FIND =
      """
      SELECT e.*, wanted.place FROM unnest(?, ?) WITH ORDINALITY wanted(folder, name, place),
      LATERAL (SELECT %s FROM txfiles.entries
        WHERE store = ? AND folder = wanted.folder AND name = wanted.name ORDER BY twin LIMIT 1) e"""
          .formatted(COLUMNS);

  private static final String LIST =
      """
      SELECT %1$s, name FROM txfiles.entries WHERE store = ? AND folder = ?
      UNION ALL SELECT %1$s, '' FROM txfiles.entries WHERE %2$s"""
          .formatted(COLUMNS, ROW);

  /**
   * What a commit marks its entries with. The version's high bits come from a sequence. Its low
   * bits are random, for a database that goes back in time by a failover or a restore.
   */
  record Stamp(long version, OffsetDateTime time) {}

  private final Sql sql;
  private final int store;

  Entries(Sql sql, int store) {
    this.sql = sql;
    this.store = store;
  }

  /** Returns the entries of those names that exist. None may be the root. */
  Map<String, Entry> find(List<String> names) throws SQLException {
    if (names.isEmpty()) {
      return new HashMap<>();
    }
    return toMap(
        sql.query(
            FIND,
            row -> Map.entry(names.get(row.getInt(6) - 1), read(row)),
            new Sql.Array("bytea", names.stream().map(Entries::folderKey).toList()),
            new Sql.Array("bytea", names.stream().map(Entries::nameKey).toList()),
            store));
  }

  /** Returns a folder's children and, as of the same moment, its own entry under {@code ""}. */
  Map<String, Entry> list(String folder) throws SQLException {
    return toMap(
        sql.query(
            LIST,
            row -> Map.entry(Keys.name(row.getBytes(6)), read(row)),
            store,
            Keys.folder(folder),
            store,
            folderKey(folder),
            nameKey(folder)));
  }

  Stamp stamp() throws SQLException {
    return sql.one(
        "SELECT nextval('txfiles.commits') << 20 | ?, clock_timestamp()",
        row -> new Stamp(row.getLong(1), row.getObject(2, OffsetDateTime.class)),
        ThreadLocalRandom.current().nextLong(1 << 20));
  }

  void delete(List<String> names) throws SQLException {
    sql.batch(
        "DELETE FROM txfiles.entries WHERE " + ROW,
        names.stream().map(name -> List.of(store, folderKey(name), nameKey(name))).toList());
  }

  void insert(Map<String, Entry> entries, Stamp stamp) throws SQLException {
    List<List<Object>> rows = new ArrayList<>();
    entries.forEach(
        (name, entry) ->
            rows.add(
                List.of(
                    store,
                    folderKey(name),
                    nameKey(name),
                    entry.isFolder() ? stamp.version() : 0L,
                    Keys.utf8(name),
                    entry.content(),
                    Entry.NO_CONTENT,
                    entry.size(),
                    entry.mode(),
                    entry.isFolder() ? NO_VERSION : stamp.version(),
                    stamp.time())));
    sql.batch("INSERT INTO txfiles.entries VALUES (?, ?, ?, ?, ?, nullif(?, ?), ?, ?, ?, ?)", rows);
  }

  private static byte[] folderKey(String name) {
    return Keys.folder(Names.parent(name));
  }

  private static byte[] nameKey(String name) {
    return Keys.utf8(Names.last(name));
  }

  private static Entry read(ResultSet row) throws SQLException {
    return new Entry(
        requireNonNullElse(row.getObject(1, UUID.class), Entry.NO_CONTENT),
        row.getLong(2),
        row.getInt(3),
        row.getLong(4),
        row.getObject(5, OffsetDateTime.class).toInstant());
  }

  private static Map<String, Entry> toMap(List<Map.Entry<String, Entry>> rows) {
    Map<String, Entry> map = new HashMap<>();
    rows.forEach(row -> map.putIfAbsent(row.getKey(), row.getValue()));
    return map;
  }
}
