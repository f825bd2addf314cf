package io.txfiles.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.txfiles.StoreDamagedException;
import io.txfiles.StoreException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.sql.SQLException;
import java.util.List;
import java.util.OptionalInt;

/** Finds a store's tables, and creates them on first use. */
final class Schema {
  private static final int FORMAT = 1;
  private static final int OLDEST_SERVER = 14;

  private Schema() {}

  /** Returns the number that the store's rows carry. */
  static int open(Sql sql, String name, boolean mayCreate) throws SQLException, IOException {
    sql.begin();
    int server = sql.one("SHOW server_version_num", row -> row.getInt(1)) / 10_000;
    if (server < OLDEST_SERVER) {
      throw new StoreException(
          "store %s: needs PostgreSQL %d or later, and found %d"
              .formatted(name, OLDEST_SERVER, server),
          null);
    }
    OptionalInt found = hasTables(sql, name) ? find(sql, name) : OptionalInt.empty();
    if (found.isEmpty() && !mayCreate) {
      throw new NoSuchFileException(name, null, "the database has no store of this name");
    }
    int store = found.isPresent() ? found.getAsInt() : create(sql, name);
    sql.commit();
    return store;
  }

  private static int create(Sql sql, String name) throws SQLException, IOException {
    // IF NOT EXISTS alone fails when two nodes get here together.
    sql.run("SELECT pg_advisory_xact_lock(?)", Keys.lock(0, "schema", ""));
    if (!hasTables(sql, name)) {
      // Asking first lets a role that may not create schemas use one that was made for it.
      if (!sql.run("SELECT FROM pg_namespace WHERE nspname = 'txfiles'")) {
        sql.run("CREATE SCHEMA txfiles");
      }
      try (InputStream script = Schema.class.getResourceAsStream("schema.sql")) {
        sql.run(new String(requireNonNull(script, "schema.sql").readAllBytes(), UTF_8));
      }
    }
    sql.run("INSERT INTO txfiles.stores VALUES (?) ON CONFLICT DO NOTHING", Keys.utf8(name));
    return find(sql, name).orElseThrow();
  }

  private static boolean hasTables(Sql sql, String name) throws SQLException, IOException {
    if (!sql.run("SELECT FROM pg_tables WHERE schemaname = 'txfiles' AND tablename = 'format'")) {
      return false;
    }
    List<Integer> found = sql.query("SELECT version FROM txfiles.format", row -> row.getInt(1));
    if (!found.equals(List.of(FORMAT))) {
      throw new StoreDamagedException(
          "store %s: this release reads format %d, and the table txfiles.format says %s"
              .formatted(name, FORMAT, found),
          null);
    }
    return true;
  }

  private static OptionalInt find(Sql sql, String name) throws SQLException {
    return sql
        .query(
            "SELECT store FROM txfiles.stores WHERE name = ?",
            row -> row.getInt(1),
            Keys.utf8(name))
        .stream()
        .mapToInt(Integer::intValue)
        .findFirst();
  }
}
