package io.txfiles.postgres;

import java.sql.SQLException;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;

/**
 * The short, plain form of a transaction's id, by which other nodes know it. It fits an {@code
 * application_name} and a prepared transaction's name.
 *
 * <p>Most ids are their own tag, after an {@code =}. Any other is committed to a table before its
 * transaction begins. The transaction deletes that row, so others see it until the commit.
 */
final class Tags {
  private static final Pattern PLAIN = Pattern.compile("[\\w.:/@+ -]{1,36}");

  private Tags() {}

  /** Returns a tag for {@code id}. No transaction may be open. */
  static String publish(Sql sql, String id) throws SQLException {
    if (PLAIN.matcher(id).matches()) {
      return "=" + id;
    }
    String tag = "#" + UUID.randomUUID();
    // The row matters after a crash only if a prepare, which syncs all before it, has followed.
    unsynced(sql, "INSERT INTO txfiles.ids VALUES (?, ?)", tag, Keys.chars(id));
    return tag;
  }

  /** Ties the tag's row to the transaction that has just begun. */
  static void adopt(Sql sql, String tag) throws SQLException {
    if (hasRow(tag) && !sql.run("DELETE FROM txfiles.ids WHERE tag = ? RETURNING 1", tag)) {
      throw new SQLException("the transaction took so long to begin that its id was swept away");
    }
  }

  /** Drops the row of a transaction that has rolled back. No transaction may be open. */
  static void withdraw(Sql sql, String tag) throws SQLException {
    if (hasRow(tag)) {
      unsynced(sql, "DELETE FROM txfiles.ids WHERE tag = ?", tag);
    }
  }

  /**
   * Drops old receipts, and the rows that dead nodes left. A live transaction has its row locked.
   */
  static void sweep(Sql sql) throws SQLException {
    unsynced(
        sql,
        """
        DELETE FROM txfiles.ids WHERE tag IN (
          SELECT tag FROM txfiles.ids WHERE created < now() - interval '10 minutes'
          FOR UPDATE SKIP LOCKED)""");
  }

  /** Returns the id behind a tag, unless its transaction has just ended. */
  static Optional<String> id(Sql sql, String tag) throws SQLException {
    if (!hasRow(tag)) {
      return Optional.of(tag.substring(1));
    }
    return sql
        .query("SELECT id FROM txfiles.ids WHERE tag = ?", row -> Keys.id(row.getBytes(1)), tag)
        .stream()
        .findFirst();
  }

  private static boolean hasRow(String tag) {
    return tag.startsWith("#");
  }

  private static void unsynced(Sql sql, String statement, Object... parameters)
      throws SQLException {
    sql.begin();
    sql.run("SET LOCAL synchronous_commit = off; " + statement, parameters);
    sql.commit();
  }
}
