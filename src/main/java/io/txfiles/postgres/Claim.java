package io.txfiles.postgres;

import io.txfiles.core.Mode;
import java.sql.SQLException;
import java.util.List;

/** One lock on one name, and the advisory locks of the server that stand for it. */
record Claim(String name, Kind kind) {

  /** The kinds. Each conflicts with its rival alone, except {@link #OWN}. */
  enum Kind {
    /** The name is not replaced, moved or deleted. Whoever locks a name pins all above it. */
    PIN("shared", "name", "name"),
    /** Nobody else pins the name, so nobody else works on it or beneath it. */
    OWN("exclusive", "name", "name"),
    /** The folder's listing stays as it is. An absent name does not become a folder. */
    LIST("reader", "listers", "relisters"),
    /** The folder gains or loses a child, or is made. */
    RELIST("writer", "relisters", "listers"),
    /** All beneath the name stays as it is. */
    READ_BENEATH("reader", "readers", "writers"),
    /** Something beneath the name changes. */
    WRITE_BENEATH("writer", "writers", "readers");

    private final String way;
    private final String key;
    private final String rival;

    Kind(String way, String key, String rival) {
      this.way = way;
      this.key = key;
      this.rival = rival;
    }

    static Kind of(Mode mode) {
      return switch (mode) {
        case USE -> PIN;
        case CHANGE -> RELIST;
        case SCAN -> LIST;
        case SCAN_TREE -> READ_BENEATH;
        case WRITE -> OWN;
      };
    }

    boolean writes() {
      return this == OWN || this == RELIST || this == WRITE_BENEATH;
    }
  }

  /** Returns a call of {@code txfiles.lock}, which {@code schema.sql} explains. */
  static Sql.Query<Integer> take(int store, List<Claim> claims, int waitMillis) {
    return new Sql.Query<>(
        "SELECT txfiles.lock(?, ?, ?, ?)",
        row -> row.getInt(1),
        List.of(
            new Sql.Array("text", claims.stream().map(claim -> claim.kind.way).toList()),
            new Sql.Array("int8", claims.stream().map(claim -> claim.key(store)).toList()),
            new Sql.Array("int8", claims.stream().map(claim -> claim.rivalKey(store)).toList()),
            waitMillis));
  }

  /** Frees the rival's key, if a wait that was cut short has left it locked for the session. */
  void freeGate(Sql sql, int store) throws SQLException {
    sql.run(
        """
        SELECT pg_advisory_unlock(?) FROM pg_locks
        WHERE pid = pg_backend_pid() AND locktype = 'advisory' AND mode = 'ExclusiveLock'
          AND (classid::bigint << 32 | objid::bigint) = ?""",
        rivalKey(store),
        rivalKey(store));
  }

  long key(int store) {
    return Keys.lock(store, kind.key, name);
  }

  long rivalKey(int store) {
    return Keys.lock(store, kind.rival, name);
  }
}
