package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import io.txfiles.internal.Deadline;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import javax.sql.DataSource;
import org.apache.commons.io.file.PathUtils;
import org.postgresql.ds.PGSimpleDataSource;

/** A real PostgreSQL server on loopback, for any test that needs one. */
public final class TestServer implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(90);
  private static final AtomicInteger NAMES = new AtomicInteger();
  private static TestServer shared;

  private final Path data;
  private final Map<String, String> settings = new HashMap<>();
  private final Thread closer = new Thread(this::destroy);
  private final HikariDataSource pool;
  private EmbeddedPostgres postgres;
  private int port;

  private TestServer(Map<String, String> overrides) throws IOException {
    // The default is one folder for all users, which only the first of them can write to.
    System.setProperty(
        "ot.epg.working-dir",
        Path.of(
                System.getProperty("java.io.tmpdir"),
                "embedded-pg-" + System.getProperty("user.name"))
            .toString());
    data = Files.createTempDirectory("txfiles-postgres");
    settings.put("listen_addresses", "127.0.0.1");
    settings.put("unix_socket_directories", "");
    settings.put("max_connections", "100");
    settings.put("max_prepared_transactions", "50");
    settings.put("deadlock_timeout", "20ms");
    settings.put("log_min_messages", "fatal");
    settings.putAll(overrides);
    restart();
    pool = pool(url(), 60);
    Runtime.getRuntime().addShutdownHook(closer);
  }

  /** Returns the one server of this JVM. It does not sync, and nobody may stop it. */
  public static synchronized TestServer shared() throws IOException {
    if (shared == null) {
      shared = new TestServer(Map.of());
    }
    return shared;
  }

  /** Starts a server with fsync on, for the caller to crash, restart and close. */
  public static TestServer startDurable() throws IOException {
    return new TestServer(Map.of("fsync", "on"));
  }

  /** Starts a server with settings of its own, for the caller to close. */
  public static TestServer start(Map<String, String> settings) throws IOException {
    return new TestServer(settings);
  }

  /** Returns a store name that no other test of this JVM has. */
  public static String newStoreName() {
    return "store-" + NAMES.incrementAndGet();
  }

  /** Returns a pool that connects on demand. The caller closes it. */
  public static HikariDataSource pool(String url, int size) {
    var pool = new HikariDataSource();
    pool.setJdbcUrl(url);
    pool.setMaximumPoolSize(size);
    pool.setMinimumIdle(0);
    return pool;
  }

  /** Returns a data source that makes a new connection each time. */
  public static DataSource unpooled(String url) {
    var source = new PGSimpleDataSource();
    source.setUrl(url);
    return source;
  }

  /** Returns the JDBC URL of the main database, with the user in it. No password is needed. */
  public String url() {
    return url("postgres", "postgres");
  }

  public String url(String database, String user) {
    return "jdbc:postgresql://127.0.0.1:" + port + "/" + database + "?user=" + user;
  }

  /** Returns the server's own pool on the main database. */
  public DataSource dataSource() {
    return pool;
  }

  /** Returns the settings of a new, empty store in the main database. */
  public PostgresStore.Builder newStore() {
    return PostgresStore.builder(pool).name(newStoreName());
  }

  /** Creates an empty database, and returns its name. */
  public String newDatabase() throws IOException {
    String name = "db" + NAMES.incrementAndGet();
    query("CREATE DATABASE " + name);
    return name;
  }

  /** Runs a statement in the main database, and returns the first column of its rows. */
  public List<String> query(String statement, Object... parameters) throws IOException {
    return query(pool, statement, parameters);
  }

  public static List<String> query(DataSource source, String statement, Object... parameters)
      throws IOException {
    try (Sql sql = new Sql("test", source.getConnection())) {
      return sql.query(statement, row -> row.getString(1), parameters);
    } catch (SQLException e) {
      throw new IOException(e);
    }
  }

  /** Stops the server with no checkpoint, so that its next start has to recover. */
  public void crash() throws Exception {
    Path pidFile = data.resolve("postmaster.pid");
    String pid = Files.readAllLines(pidFile).get(0);
    assertThat(new ProcessBuilder("sh", "-c", "kill -QUIT " + pid).start().waitFor()).isZero();
    until("the server has stopped", () -> !Files.exists(pidFile));
    postgres.close();
    pool.getHikariPoolMXBean().softEvictConnections();
  }

  /** Copies the data of a server that has crashed. */
  void copyDataTo(Path copy) throws IOException {
    PathUtils.copyDirectory(data, copy);
  }

  /** Replaces the data of a server that has crashed. */
  void takeDataFrom(Path copy) throws IOException {
    PathUtils.cleanDirectory(data);
    PathUtils.copyDirectory(copy, data);
  }

  /** Starts the server after a crash, with the data and the port that it had. */
  public void restart() throws IOException {
    EmbeddedPostgres.Builder builder =
        EmbeddedPostgres.builder()
            .setDataDirectory(data)
            .setCleanDataDirectory(false)
            .setRegisterShutdownHook(false)
            .setPGStartupWait(PATIENCE)
            .setLocaleConfig("locale", "C")
            .setPort(port);
    settings.forEach(builder::setServerConfig);
    postgres = builder.start();
    port = postgres.getPort();
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(closer);
    destroy();
  }

  public static void until(String state, Callable<Boolean> reached) throws Exception {
    Deadline deadline = Deadline.after(PATIENCE);
    while (!reached.call()) {
      assertThat(deadline.hasPassed()).as("gave up waiting until " + state).isFalse();
      LockSupport.parkNanos(2_000_000);
    }
  }

  private void destroy() {
    try {
      pool.close();
      postgres.close();
      PathUtils.deleteDirectory(data);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
