package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.NoSuchFileException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;

class SchemaTest extends OnSharedServer {
  @Test
  void nodesThatStartTogetherOnAnEmptyDatabaseShareOneStore() throws Exception {
    DataSource source = emptyDatabase();
    var together = new CyclicBarrier(4);
    List<Future<?>> nodes = new ArrayList<>();
    for (String file : List.of("a", "b", "c", "d")) {
      nodes.add(
          inBackground(
              () -> {
                together.await();
                try (Store node = PostgresStore.open(source)) {
                  node.run(tx -> tx.createFile(file));
                }
                return null;
              }));
    }
    for (Future<?> node : nodes) {
      node.get();
    }
    try (Store node = PostgresStore.builder(source).mustExist().open()) {
      assertThat(node.<List<String>, IOException>call(tx -> tx.list("")))
          .containsExactly("a", "b", "c", "d");
    }
  }

  @Test
  void mustExistCreatesNeitherSchemaNorStore() throws IOException {
    DataSource empty = emptyDatabase();
    assertThatThrownBy(PostgresStore.builder(empty).mustExist()::open)
        .isInstanceOf(NoSuchFileException.class);
    assertThat(TestServer.query(empty, "SELECT 1 FROM pg_namespace WHERE nspname = 'txfiles'"))
        .isEmpty();

    PostgresStore.Builder mistyped = server.newStore().name("ordres").mustExist();
    assertThatThrownBy(mistyped::open).hasMessageContaining("ordres");
    assertThatThrownBy(mistyped::open).isInstanceOf(NoSuchFileException.class);
  }

  @Test
  void newerFormatIsRefusedWithWhatWasFound() throws IOException {
    DataSource source = emptyDatabase();
    PostgresStore.open(source).close();
    TestServer.query(source, "UPDATE txfiles.format SET version = 7");
    assertThatThrownBy(PostgresStore.builder(source).name("another")::open)
        .isInstanceOf(StoreDamagedException.class)
        .hasMessageContainingAll("another", "7");
    assertThat(TestServer.query(source, "SELECT 1 FROM txfiles.stores")).hasSize(1);
  }

  @Test
  void storesOfOneDatabaseShareNoFilesLocksIdsOrDecisions() throws IOException {
    Store other = node(server.newStore().name("it's 100% \"other\"; --").lockTimeout(SHORT));
    prepared(store, "same", "a");
    prepared(other, "same", "a");
    assertThat(other.prepared()).hasSize(1);
    other.resolve("same", Outcome.ROLLBACK);

    assertThat(store.resolved()).isEmpty();
    store.prepared().get(0).commit();
    assertThat(list("")).containsExactly("a");
    other.run(tx -> assertThat(tx.list("")).isEmpty());
  }

  @Test
  void plainRoleWorksInSchemaMadeForItWhateverTheEncoding() throws Exception {
    server.query("CREATE ROLE clerk LOGIN");
    server.query("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0");
    DataSource admin = TestServer.unpooled(server.url("latin", "postgres"));
    DataSource clerk = TestServer.unpooled(server.url("latin", "clerk"));
    assertThatThrownBy(() -> PostgresStore.open(clerk)).hasMessageContaining("permission denied");
    TestServer.query(admin, "CREATE SCHEMA txfiles AUTHORIZATION clerk");

    Store node = node(PostgresStore.builder(clerk).name("注文"));
    Transaction overdue = node.begin(DEFAULTS.withSoftTimeout(SHORT));
    overdue.writeString("注文/一", "lost");
    prepared(node, "注文", "注文/一");
    node.resolve("注文", Outcome.COMMIT);
    node.run(tx -> assertThat(tx.readString("注文/一")).isEqualTo("注文"));

    Transaction superior =
        node(PostgresStore.builder(admin).name("注文")).begin(DEFAULTS.withSoftTimeout(SHORT));
    superior.createFile("a");
    Transaction waiter = node.begin();
    assertThatThrownBy(() -> waiter.lock("a", LockMode.PESSIMISTIC_WRITE, SHORT.multipliedBy(3)))
        .as("a holder that the role may not end")
        .isInstanceOf(LockTimeoutException.class);
    superior.commit();
    assertThat(waiter.exists("a")).isTrue();
  }

  @Test
  void passwordIsInNoMessage() {
    var tap = new Tap(server.dataSource());
    for (String url :
        List.of(
            "jdbc:postgres://db/x?user=u&password=s3 cret&ssl=true", "postgres://u:s3cret@db/x")) {
      tap.set(
          (what, call) -> {
            throw new IllegalStateException("no pool", new SQLException("No driver for " + url));
          });
      assertThatThrownBy(() -> PostgresStore.open(tap.dataSource()))
          .isInstanceOf(StoreException.class)
          .hasMessageContainingAll("No driver", "db/x")
          .satisfies(
              e -> {
                var trace = new StringWriter();
                e.printStackTrace(new PrintWriter(trace));
                assertThat(trace.toString()).doesNotContain("s3", "cret");
              });
    }
  }

  @Test
  void senselessSettingsAreRefused() {
    PostgresStore.Builder builder = server.newStore();
    List<Runnable> settings =
        List.of(
            () -> builder.name(""),
            () -> builder.name("x".repeat(256)),
            () -> builder.name("\uD83D"),
            () -> builder.lockTimeout(Duration.ofSeconds(-1)),
            () -> builder.transactionTimeout(Duration.ZERO),
            () -> builder.pollInterval(Duration.ZERO));
    for (Runnable setting : settings) {
      assertThatThrownBy(setting::run).isInstanceOf(IllegalArgumentException.class);
    }
  }

  private DataSource emptyDatabase() throws IOException {
    return TestServer.unpooled(server.url(server.newDatabase(), "postgres"));
  }
}
