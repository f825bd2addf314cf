package io.txfiles.field;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.txfiles.ChildJvm;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.cli.Main;
import io.txfiles.postgres.PostgresStore;
import io.txfiles.postgres.TestServer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Clients that take turns in the one server session of a PgBouncer. */
@Field
@Timeout(120)
class PgBouncerTest {
  private static final String SESSION_STATE =
      """
      SELECT name || setting FROM pg_settings
      UNION ALL SELECT statement FROM pg_prepared_statements
      UNION ALL SELECT name FROM pg_cursors WHERE name <> ''
      UNION ALL SELECT mode FROM pg_locks WHERE locktype = 'advisory'""";

  @AutoClose private static PostgresServer server;
  @AutoClose private PgBouncer bouncer;
  private DataSource unpooled;

  @BeforeAll
  static void startServer() throws Exception {
    server = new PostgresServer();
    server.startAsPrimary("session_preload_libraries = plpgsql");
  }

  @BeforeEach
  void startBouncer() throws Exception {
    bouncer = new PgBouncer(server, 1);
    unpooled = TestServer.unpooled(bouncer.url());
  }

  @Test
  void everyCommitOfNewConnectionsIsThere() throws Exception {
    try (Store store = open(unpooled)) {
      for (int i = 0; i < 10; i++) {
        String name = "file " + i;
        store.run(tx -> tx.writeString(name, name));
        store.run(tx -> assertThat(tx.readString(name)).isEqualTo(name));
      }
    }
  }

  @Test
  void nothingStaysInTheSession() throws Exception {
    List<String> before = TestServer.query(unpooled, SESSION_STATE);
    try (HikariDataSource pool = TestServer.pool(bouncer.url(), 1);
        Store store = open(pool)) {
      work(store);
    }
    assertThat(TestServer.query(unpooled, SESSION_STATE)).isEqualTo(before);
  }

  @Test
  void namesThatTheApplicationGaveOnTheSameConnectionAreNotUsed() throws Exception {
    try (HikariDataSource pool = TestServer.pool(bouncer.url(), 1)) {
      nameStatements(pool, "SELECT 'the application'");
      // Those names now stand for other statements, as they would in another server session.
      TestServer.query(unpooled, "DEALLOCATE ALL");
      for (int i = 1; i <= 5; i++) {
        TestServer.query(unpooled, "PREPARE \"S_" + i + "\" AS SELECT");
      }
      try (Store store = open(pool)) {
        work(store);
      }
    }
  }

  @Test
  void commandImportsAndExportsTree(@TempDir Path dir) throws Exception {
    Path tree = Files.createDirectory(dir.resolve("tree"));
    for (int i = 0; i < 20; i++) {
      Files.writeString(tree.resolve("file" + i), "content " + i);
    }
    String url = bouncer.url() + "&store=command";
    try (var command = ChildJvm.start(Main.class, "import", url, tree)) {
      command.awaitSuccess();
    }
    try (var command = ChildJvm.start(Main.class, "export", url, dir.resolve("copy"))) {
      command.awaitSuccess();
    }
    for (int i = 0; i < 20; i++) {
      assertThat(dir.resolve("copy/file" + i)).hasContent("content " + i);
    }
  }

  private static Store open(DataSource source) throws Exception {
    return PostgresStore.builder(source).name(TestServer.newStoreName()).open();
  }

  /** Commits, prepares and rolls back more often than the driver needs to name a statement. */
  private static void work(Store store) throws Exception {
    for (int i = 0; i < 12; i++) {
      try (Transaction tx = store.begin()) {
        tx.write(i + "/large", new byte[100_000]);
        tx.copy(i + "/large", i + "/copy");
        assertThat(tx.newInputStream(i + "/copy").read()).isZero();
        if (i % 2 == 0) {
          tx.prepare();
        }
        if (i % 3 == 0) {
          tx.rollback();
        } else {
          tx.commit();
        }
      }
    }
    store.run(tx -> assertThat(tx.list("")).containsOnly("1", "2", "4", "5", "7", "8", "10", "11"));
  }

  private static void nameStatements(DataSource source, String query) throws SQLException {
    try (Connection connection = source.getConnection()) {
      connection.setAutoCommit(false);
      for (int i = 0; i < 6; i++) {
        try (PreparedStatement statement = connection.prepareStatement(query)) {
          statement.execute();
          connection.commit();
          statement.execute();
          connection.rollback();
        }
      }
    }
  }
}
