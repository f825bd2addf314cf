package io.txfiles.field;

import io.txfiles.ChildJvm;
import io.txfiles.postgres.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.file.PathUtils;

/** PgBouncer in transaction mode. It hands out its server sessions in turn. */
final class PgBouncer implements AutoCloseable {
  private final Path folder = Daemons.newFolder();
  private final int port = Daemons.freePort();
  private final ChildJvm process;

  PgBouncer(PostgresServer server, int sessions) throws Exception {
    Path users = Files.writeString(folder.resolve("users"), "\"postgres\" \"\"\n");
    Path settings =
        Files.writeString(
            folder.resolve("pgbouncer.ini"),
            """
            [databases]
            postgres = host=127.0.0.1 port=%d
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = %d
            unix_socket_dir =
            auth_type = trust
            auth_file = %s
            pool_mode = transaction
            default_pool_size = %d
            server_round_robin = 1
            """
                .formatted(server.port(), port, users, sessions));
    process = Daemons.start("/usr/sbin/pgbouncer", settings);
    TestServer.until("PgBouncer listens", () -> process.output().contains("process up"));
  }

  String url() {
    return PostgresServer.url(port);
  }

  @Override
  public void close() throws IOException, InterruptedException {
    process.close();
    PathUtils.deleteDirectory(folder);
  }
}
