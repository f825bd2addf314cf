package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionTimeoutException;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** What a snapshot holds in the server. */
class ServerSnapshotTest extends OnSharedServer {
  @Test
  void itHoldsNoAdvisoryLock() throws IOException {
    store.run(tx -> tx.write("d/large", new byte[100_000]));
    try (Transaction snapshot = store.snapshot()) {
      snapshot.walk("");
      snapshot.readAllBytes("d/large");
      assertThat(
              server.query(
                  """
                  SELECT locktype FROM pg_locks JOIN pg_stat_activity USING (pid)
                  WHERE application_name LIKE ?""",
                  "%=" + snapshot.id()))
          .isNotEmpty()
          .doesNotContain("advisory");
    }
  }

  @Test
  void itsConnectionGoesBackAsItCame() throws IOException {
    try (HikariDataSource one = TestServer.pool(server.url(), 1)) {
      Store node = node(one);
      node.snapshot().close();
      node.run(tx -> tx.writeString("a", "1"));
      node.snapshot().commit();
      assertThat(TestServer.query(one, "SHOW transaction_isolation"))
          .containsExactly("read committed");
      assertThat(TestServer.query(one, "SHOW transaction_read_only")).containsExactly("off");
    }
  }

  @Test
  void theStoresTimeoutFreesItsConnection() throws Exception {
    try (HikariDataSource one = TestServer.pool(server.url(), 1)) {
      Store node = node(fixture.builder(one).transactionTimeout(Duration.ofSeconds(1)));
      Transaction snapshot = node.snapshot();
      TestServer.until("it is back", () -> one.getHikariPoolMXBean().getActiveConnections() == 0);
      assertThatThrownBy(() -> snapshot.list("")).isInstanceOf(TransactionTimeoutException.class);
    }
  }
}
