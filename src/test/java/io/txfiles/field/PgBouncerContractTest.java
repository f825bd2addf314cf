package io.txfiles.field;

import com.zaxxer.hikari.HikariDataSource;
import io.txfiles.contract.StoreContract;
import io.txfiles.contract.StoreFixture;
import io.txfiles.postgres.PostgresFixture;
import io.txfiles.postgres.TestServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;

@Field
class PgBouncerContractTest extends StoreContract {
  @AutoClose private static PostgresServer server;
  @AutoClose private static PgBouncer bouncer;
  @AutoClose private static HikariDataSource pool;

  @BeforeAll
  static void startServers() throws Exception {
    server = new PostgresServer();
    server.startAsPrimary();
    bouncer = new PgBouncer(server, 60);
    pool = TestServer.pool(bouncer.url(), 60);
  }

  @Override
  protected StoreFixture newFixture() {
    return new PostgresFixture(pool);
  }
}
