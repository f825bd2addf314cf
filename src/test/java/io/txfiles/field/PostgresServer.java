package io.txfiles.field;

import static java.nio.file.StandardOpenOption.APPEND;

import io.txfiles.postgres.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** A server of Debian's on loopback, as a primary or as a replica. */
final class PostgresServer implements AutoCloseable {
  private final Path folder = Daemons.newFolder();
  private final Path data = folder.resolve("data");
  private final int port = Daemons.freePort();

  PostgresServer() throws IOException {}

  /** Starts with no data, and with these lines in its configuration. */
  void startAsPrimary(String... settings) throws IOException, InterruptedException {
    Daemons.run(program("initdb"), "-D", data, "-A", "trust", "--no-sync", "--locale=C");
    Path configuration = data.resolve("postgresql.conf");
    Files.writeString(
        configuration,
        """
        listen_addresses = '127.0.0.1'
        unix_socket_directories = ''
        max_prepared_transactions = 50
        deadlock_timeout = 20ms
        fsync = off
        """,
        APPEND);
    Files.write(configuration, List.of(settings), APPEND);
    start();
  }

  /** Drops any data, and follows {@code primary} under the name {@code replica}. */
  void startAsReplicaOf(PostgresServer primary) throws Exception {
    if (Files.exists(data)) {
      PathUtils.deleteDirectory(data);
    }
    String source = "host=127.0.0.1 application_name=replica port=" + primary.port;
    Daemons.run(
        program("pg_basebackup"), "-D", data, "-d", source, "-R", "-c", "fast", "--no-sync");
    start();
    TestServer.until(
        "the replica streams",
        () -> primary.query("SELECT state FROM pg_stat_replication").contains("streaming"));
  }

  void start() throws IOException, InterruptedException {
    control("start", "-l", folder.resolve("log"), "-o", "-p " + port);
  }

  /** Stops at once, without sending a replica what it lacks. */
  void crash() throws IOException, InterruptedException {
    control("stop", "-m", "immediate");
  }

  void promote() throws IOException, InterruptedException {
    control("promote");
  }

  int port() {
    return port;
  }

  List<String> query(String statement) throws IOException {
    return TestServer.query(TestServer.unpooled(url(port)), statement);
  }

  /** Returns the URL of whichever of these ports has the primary. */
  static String url(int port, int other) {
    return "jdbc:postgresql://127.0.0.1:%d,127.0.0.1:%d/postgres?user=postgres"
            .formatted(port, other)
        + "&targetServerType=primary&hostRecheckSeconds=0";
  }

  static String url(int port) {
    return "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=postgres";
  }

  @Override
  public void close() throws IOException, InterruptedException {
    if (Files.exists(data.resolve("postmaster.pid"))) {
      crash();
    }
    PathUtils.deleteDirectory(folder);
  }

  private void control(Object... arguments) throws IOException, InterruptedException {
    Daemons.run(
        program("pg_ctl"), Stream.concat(Stream.of("-D", data), Stream.of(arguments)).toArray());
  }

  private static Path program(String name) throws IOException {
    try (Stream<Path> versions = Files.list(Path.of("/usr/lib/postgresql"))) {
      return versions.max(Comparator.naturalOrder()).orElseThrow().resolve("bin").resolve(name);
    }
  }
}
