package io.txfiles.postgres;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A file's content as of one moment, to be read at any offset.
 *
 * <p>A small one is read at once. For a large one a cursor keeps the server's snapshot. The cursor
 * has endless rows, and each is the range that a setting names at the time of the fetch.
 */
final class ContentCursor {
  /** The most that one row holds. The format fixes it. */
  static final int CHUNK = 256 * 1024;

  private static final int SMALL = 16 * 1024;

  private static final String DECLARE =
      """
      DECLARE %s NO SCROLL CURSOR FOR
      SELECT txfiles.bytes(?, ?,
        current_setting('txfiles.lo')::bigint + 0 * n, current_setting('txfiles.hi')::bigint)
      FROM (SELECT generate_series(1, 9223372036854775807) AS n) endless""";

  private final Sql sql;
  private final long size;
  private final @Nullable String cursor;
  private byte[] window;
  private long windowStart;

  private ContentCursor(Sql sql, long size, @Nullable String cursor, byte[] window) {
    this.sql = sql;
    this.size = size;
    this.cursor = cursor;
    this.window = window;
  }

  /** Returns null if a commit has just deleted the content. */
  static @Nullable ContentCursor open(Sql sql, int store, Inode file, int number)
      throws SQLException {
    if (file.size() <= SMALL) {
      byte[] whole =
          file.size() == 0
              ? new byte[0]
              : sql.one(
                  "SELECT txfiles.bytes(?, ?, 0, ?)",
                  row -> row.getBytes(1),
                  store,
                  file.content(),
                  file.size());
      return whole.length == file.size() ? new ContentCursor(sql, file.size(), null, whole) : null;
    }
    String cursor = "txfiles_" + number;
    // The planner reads the settings too.
    sql.run(
        "SET LOCAL txfiles.lo = 0; SET LOCAL txfiles.hi = 0; " + DECLARE.formatted(cursor),
        store,
        file.content());
    var opened = new ContentCursor(sql, file.size(), cursor, new byte[0]);
    if (opened.fetch(file.size() - 1, 1)) {
      return opened;
    }
    opened.close();
    return null;
  }

  /** Copies bytes from a position before the end. Returns how many, or 0 if chunks are missing. */
  int read(long position, byte[] into, int offset, int length) throws SQLException {
    if (position < windowStart || position >= windowStart + window.length) {
      // A reader that carries on gets ever more at a time, and one that skips about gets little.
      int ahead = position == windowStart + window.length ? 4 * window.length : 0;
      int wanted = Math.min(CHUNK, Math.max(SMALL, Math.max(length, ahead)));
      if (!fetch(position, (int) Math.min(wanted, size - position))) {
        return 0;
      }
    }
    int from = (int) (position - windowStart);
    int count = Math.min(length, window.length - from);
    System.arraycopy(window, from, into, offset, count);
    return count;
  }

  void close() throws SQLException {
    if (cursor != null) {
      sql.run("CLOSE " + cursor);
    }
  }

  private boolean fetch(long position, int length) throws SQLException {
    byte[] bytes =
        sql.one(
            "SELECT set_config('txfiles.lo', ?, true), set_config('txfiles.hi', ?, true); FETCH "
                + cursor,
            row -> row.getBytes(1),
            String.valueOf(position),
            String.valueOf(position + length));
    if (bytes.length != length) {
      return false;
    }
    window = bytes;
    windowStart = position;
    return true;
  }
}
