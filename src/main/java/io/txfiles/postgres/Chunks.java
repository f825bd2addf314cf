package io.txfiles.postgres;

import io.txfiles.core.Edit;
import java.io.ByteArrayOutputStream;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of files: the table {@code txfiles.chunks}. New bytes gather in a small buffer, and go
 * to the server as it fills. Every size that a file has had at a commit is the end of a chunk.
 *
 * <p>A rollback to a savepoint is not told here. It leaves bytes past a file's size, or a content
 * that no file has, and those are cut off when the file is next used, or at the commit. The
 * server's own savepoints will not do: going back to one drops the locks and cursors after it.
 */
final class Chunks {
  private static final int BUFFER = 4 * ContentCursor.CHUNK;

  private static final String DROP = "DELETE FROM txfiles.chunks WHERE store = ? AND content = ?";

  private static final String CUT =
      """
      WITH cut AS (
        DELETE FROM txfiles.chunks WHERE store = ? AND content = ? AND stop > ?
        RETURNING store, content, stop - length(data) AS start, data)
      INSERT INTO txfiles.chunks
      SELECT store, content, size, substring(data FOR (size - start)::integer)
      FROM cut, (SELECT ?::bigint AS size) kept WHERE start < size""";

  private static final String COPY =
      """
      WITH copied AS (
        INSERT INTO txfiles.chunks SELECT store, ?, stop, data FROM txfiles.chunks
        WHERE store = ? AND content = ? AND stop <= ? RETURNING length(data))
      SELECT coalesce(sum(length), 0) FROM copied""";

  /** A content's last bytes, which the server does not have yet. */
  private record Tail(long start, ByteArrayOutputStream bytes) {}

  /** The part of a content that this transaction has written. */
  private record Span(long start, long end) {}

  private final Sql sql;
  private final int store;
  private final Map<UUID, Tail> tails = new LinkedHashMap<>();
  private final Map<UUID, Span> written = new HashMap<>();

  /** One transaction's keys follow each other, which keeps them together in the index. */
  private final UUID firstKey = UUID.randomUUID();

  private long created;
  private int cursors;
  private int buffered;

  Chunks(Sql sql, int store) {
    this.sql = sql;
    this.store = store;
  }

  /** Returns the key of a new, empty content. */
  UUID create() {
    return new UUID(
        firstKey.getMostSignificantBits(), firstKey.getLeastSignificantBits() + created++);
  }

  /** Adds bytes to the end of a file's content. */
  void append(Inode file, byte[] bytes, int offset, int length) throws SQLException {
    UUID content = file.content();
    cut(content, file.size());
    written.merge(
        content,
        new Span(file.size(), file.size() + length),
        (old, added) -> new Span(old.start(), added.end()));
    for (int done = 0; done < length; ) {
      long end = file.size() + done;
      ByteArrayOutputStream tail =
          tails.computeIfAbsent(content, k -> new Tail(end, new ByteArrayOutputStream())).bytes();
      int part = Math.min(length - done, ContentCursor.CHUNK - tail.size());
      tail.write(bytes, offset + done, part);
      done += part;
      buffered += part;
      if (tail.size() == ContentCursor.CHUNK || buffered >= BUFFER || tails.size() >= Sql.BATCH) {
        flush();
      }
    }
  }

  /** Copies a content inside the server. Returns null if a commit has just deleted it. */
  @Nullable Inode copy(Inode file) throws SQLException {
    send(file);
    UUID content = create();
    long copied = sql.one(COPY, row -> row.getLong(1), content, store, file.content(), file.size());
    written.put(content, new Span(0, file.size()));
    return copied == file.size() ? Inode.draft(content, copied, file.mode()) : null;
  }

  /** Returns null if a commit has just deleted the content. */
  @Nullable ContentCursor open(Inode file) throws SQLException {
    send(file);
    return ContentCursor.open(sql, store, file, cursors++);
  }

  /** Brings the table up to date for the commit, running {@code between} after each full batch. */
  void write(Collection<Edit<Inode>> edits, Sql.Step between) throws SQLException {
    Set<UUID> dropped = new HashSet<>();
    for (Edit<Inode> edit : edits) {
      if (edit.before() != null && !edit.before().isFolder()) {
        dropped.add(edit.before().content());
      }
    }
    for (Edit<Inode> edit : edits) {
      Inode file = edit.node();
      if (file != null) {
        cut(file.content(), file.size());
        dropped.remove(file.content());
        written.remove(file.content());
      }
    }
    // What is left was written to no purpose.
    for (var each : List.copyOf(written.entrySet())) {
      Tail tail = tails.remove(each.getKey());
      long start = each.getValue().start();
      if ((tail == null ? each.getValue().end() : tail.start()) > start) {
        sql.run(CUT, store, each.getKey(), start, start);
      }
    }
    flush();
    Sql.inBatches(
        dropped,
        batch -> sql.batch(DROP, batch.stream().map(key -> List.of(store, key)).toList()),
        between);
  }

  void clear() {
    tails.clear();
    written.clear();
  }

  /** Makes sure that the server has all of a file, and no more. */
  private void send(Inode file) throws SQLException {
    cut(file.content(), file.size());
    if (tails.containsKey(file.content())) {
      flush();
    }
  }

  private void cut(UUID content, long size) throws SQLException {
    Span span = written.get(content);
    if (span != null && span.end() > size) {
      flush();
      sql.run(CUT, store, content, size, size);
      written.put(content, new Span(span.start(), size));
    }
  }

  private void flush() throws SQLException {
    List<List<Object>> rows = new ArrayList<>();
    tails.forEach(
        (content, tail) ->
            rows.add(
                List.of(
                    store,
                    content,
                    tail.start() + tail.bytes().size(),
                    tail.bytes().toByteArray())));
    tails.clear();
    buffered = 0;
    sql.batch("INSERT INTO txfiles.chunks VALUES (?, ?, ?, ?)", rows);
  }
}
