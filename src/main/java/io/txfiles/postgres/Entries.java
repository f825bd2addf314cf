package io.txfiles.postgres;

import static java.util.Objects.requireNonNullElse;

import io.txfiles.ResourceAttributes;
import io.txfiles.core.Edit;
import io.txfiles.internal.Names;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** The committed files and folders: the table {@code txfiles.entries}. */
final class Entries {
  private static final String COLUMNS = "content, size, mode, version, modified";
  private static final String ROW = "store = ? AND folder = ? AND name = ?";

  /** Nothing lies beneath a file or an absent name, so the rows have no gap. */
  private static final String LINEAGE =
      """
      SELECT e.* FROM unnest(?, ?) WITH ORDINALITY wanted(folder, name, place),
      LATERAL (SELECT %s FROM txfiles.entries
        WHERE store = ? AND folder = wanted.folder AND name = wanted.name ORDER BY twin LIMIT 1) e
      ORDER BY wanted.place"""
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
  private record Stamp(long version, OffsetDateTime time) {}

  private final Sql sql;
  private final int store;

  Entries(Sql sql, int store) {
    this.sql = sql;
    this.store = store;
  }

  /** Returns a query for each segment of a name that is not the root, as far as they exist. */
  Sql.Query<Inode> lineage(String name) {
    List<String> names = Names.lineage(name).stream().skip(1).toList();
    return new Sql.Query<>(
        LINEAGE,
        Entries::read,
        List.of(
            new Sql.Array("bytea", names.stream().map(Entries::folderKey).toList()),
            new Sql.Array("bytea", names.stream().map(Entries::nameKey).toList()),
            store));
  }

  /** Returns a folder's children, or null if at that moment there is no such folder. */
  @Nullable Map<String, Inode> children(String folder) throws SQLException {
    Map<String, Inode> children = new HashMap<>();
    sql.query(
            LIST,
            row -> Map.entry(Keys.name(row.getBytes(6)), read(row)),
            store,
            Keys.folder(folder),
            store,
            folderKey(folder),
            nameKey(folder))
        .forEach(row -> children.putIfAbsent(row.getKey(), row.getValue()));
    Inode self = folder.isEmpty() ? Inode.FOLDER : children.remove("");
    return self != null && self.isFolder() ? children : null;
  }

  /**
   * Writes a commit's changes, running {@code between} after each full batch, and returns its
   * version. Others may be making the same new folder, so only rows that it found are deleted.
   */
  long write(Collection<Edit<Inode>> edits, Sql.Step between) throws SQLException {
    Stamp stamp =
        sql.one(
            "SELECT nextval('txfiles.commits') << 20 | ?, clock_timestamp()",
            row -> new Stamp(row.getLong(1), row.getObject(2, OffsetDateTime.class)),
            ThreadLocalRandom.current().nextLong(1 << 20));
    Sql.inBatches(edits, batch -> write(batch, stamp), between);
    return stamp.version();
  }

  private void write(List<Edit<Inode>> edits, Stamp stamp) throws SQLException {
    List<List<Object>> old = new ArrayList<>();
    List<List<Object>> fresh = new ArrayList<>();
    for (Edit<Inode> edit : edits) {
      byte[] folder = folderKey(edit.name());
      byte[] name = nameKey(edit.name());
      Inode node = edit.node();
      if (edit.before() != null) {
        old.add(List.of(store, folder, name));
      }
      if (node != null) {
        fresh.add(
            List.of(
                store,
                folder,
                name,
                node.isFolder() ? stamp.version() : 0L,
                Keys.utf8(edit.name()),
                node.content(),
                Inode.NO_CONTENT,
                node.size(),
                node.mode(),
                node.isFolder() ? ResourceAttributes.NO_VERSION : stamp.version(),
                stamp.time()));
      }
    }
    sql.batch("DELETE FROM txfiles.entries WHERE " + ROW, old);
    sql.batch(
        "INSERT INTO txfiles.entries VALUES (?, ?, ?, ?, ?, nullif(?, ?), ?, ?, ?, ?)", fresh);
  }

  private static byte[] folderKey(String name) {
    return Keys.folder(Names.parent(name));
  }

  private static byte[] nameKey(String name) {
    return Keys.utf8(Names.last(name));
  }

  private static Inode read(ResultSet row) throws SQLException {
    return new Inode(
        requireNonNullElse(row.getObject(1, UUID.class), Inode.NO_CONTENT),
        row.getLong(2),
        row.getInt(3),
        row.getLong(4),
        row.getObject(5, OffsetDateTime.class).toInstant());
  }
}
