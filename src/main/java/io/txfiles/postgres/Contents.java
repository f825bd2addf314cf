package io.txfiles.postgres;

import java.io.ByteArrayOutputStream;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of files: the table {@code txfiles.chunks}. New bytes gather in a small buffer, and go
 * to the server as it fills. Every size that a file has had at a commit or at a savepoint is the
 * end of a chunk.
 */
final class Contents {
  /** The most that one row holds. The format fixes it. */
  static final int CHUNK = 256 * 1024;

  private static final int BUFFER = 4 * CHUNK;
  private static final int BATCH = 1000;
  private static final String CUT =
      "DELETE FROM txfiles.chunks WHERE store = ? AND content = ? AND stop > ?";

  /** A content's last bytes, which the server does not have yet. */
  private record Tail(long start, ByteArrayOutputStream bytes) {}

  private final Sql sql;
  private final int store;
  private final Undo undo;
  private final Map<UUID, Tail> tails = new LinkedHashMap<>();
  private final List<UUID> dropped = new ArrayList<>();

  /** One transaction's keys follow each other, which keeps them together in the index. */
  private final UUID firstKey = UUID.randomUUID();

  private long created;
  private int buffered;

  Contents(Sql sql, int store, Undo undo) {
    this.sql = sql;
    this.store = store;
    this.undo = undo;
  }

  /** Returns the key of a new, empty content. */
  UUID create() {
    return new UUID(
        firstKey.getMostSignificantBits(), firstKey.getLeastSignificantBits() + created++);
  }

  /** Adds bytes to the end of a file's content. */
  void append(Entry file, byte[] bytes, int offset, int length) throws SQLException {
    UUID content = file.content();
    undo.record(content, () -> sql.run(CUT, store, content, file.size()));
    for (int done = 0; done < length; ) {
      long end = file.size() + done;
      ByteArrayOutputStream tail =
          tails.computeIfAbsent(content, k -> new Tail(end, new ByteArrayOutputStream())).bytes();
      int part = Math.min(length - done, CHUNK - tail.size());
      tail.write(bytes, offset + done, part);
      done += part;
      buffered += part;
      if (tail.size() == CHUNK || buffered >= BUFFER || tails.size() >= BATCH) {
        flush();
      }
    }
  }

  /** Copies a content inside the server. Returns null if a commit has just deleted it. */
  @Nullable Entry copy(Entry file) throws SQLException {
    flush(file);
    UUID content = create();
    undo.record(content, () -> sql.run(CUT, store, content, 0L));
    long copied =
        sql.one(
            """
            WITH copied AS (
              INSERT INTO txfiles.chunks SELECT store, ?, stop, data FROM txfiles.chunks
              WHERE store = ? AND content = ? AND stop <= ? RETURNING length(data))
            SELECT coalesce(sum(length), 0) FROM copied""",
            row -> row.getLong(1),
            content,
            store,
            file.content(),
            file.size());
    if (copied != file.size()) {
      drop(content);
      return null;
    }
    return Entry.draft(content, copied, file.mode());
  }

  /** Reads a small content whole. Returns null if a commit has just deleted it. */
  byte @Nullable [] read(Entry file) throws SQLException {
    if (file.size() == 0) {
      return new byte[0];
    }
    flush(file);
    byte[] bytes =
        sql.one(
            "SELECT txfiles.bytes(?, ?, 0, ?)",
            row -> row.getBytes(1),
            store,
            file.content(),
            file.size());
    return bytes.length == file.size() ? bytes : null;
  }

  /** Has the commit delete a content that no file uses any more. */
  void drop(UUID content) {
    Tail tail = tails.remove(content);
    buffered -= tail == null ? 0 : tail.bytes().size();
    int before = dropped.size();
    undo.record(this, () -> dropped.subList(before, dropped.size()).clear());
    dropped.add(content);
  }

  /** Makes sure that the server has all of a file. */
  void flush(Entry file) throws SQLException {
    if (tails.containsKey(file.content())) {
      flush();
    }
  }

  void flush() throws SQLException {
    List<List<Object>> rows = new ArrayList<>();
    tails.forEach(
        (content, tail) ->
            rows.add(
                List.of(
                    store,
                    content,
                    tail.start() + tail.bytes().size(),
                    tail.bytes().toByteArray())));
    discardBuffer();
    sql.batch("INSERT INTO txfiles.chunks VALUES (?, ?, ?, ?)", rows);
  }

  void discardBuffer() {
    tails.clear();
    buffered = 0;
  }

  /** Brings the table up to date for the commit, running {@code between} after each full batch. */
  void write(Undo.Step between) throws SQLException {
    flush();
    for (int start = 0; start < dropped.size(); start += BATCH) {
      List<UUID> batch = dropped.subList(start, Math.min(dropped.size(), start + BATCH));
      sql.batch(CUT, batch.stream().map(content -> List.of(store, content, 0L)).toList());
      if (batch.size() == BATCH) {
        between.run();
      }
    }
  }
}
