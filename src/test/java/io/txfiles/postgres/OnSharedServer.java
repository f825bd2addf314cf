package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.Vote;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** Gives each test an empty store, and as many nodes on it as the test asks for. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class OnSharedServer {
  static final TransactionOptions DEFAULTS = TransactionOptions.defaults();
  static final Duration LONG = Duration.ofSeconds(60);
  static final Duration SHORT = Duration.ofMillis(30);

  TestServer server;
  PostgresFixture fixture;
  Store store;
  private final List<Store> nodes = new ArrayList<>();

  @BeforeEach
  final void openStore() throws IOException {
    server = TestServer.shared();
    fixture = new PostgresFixture();
    store = node();
  }

  @AfterEach
  final void closeStore() throws IOException {
    for (Store node : nodes) {
      assertThat(node.stop(ShutdownMode.ROLLBACK, LONG)).isTrue();
    }
    fixture.close();
  }

  Store node() throws IOException {
    return node(server.dataSource());
  }

  Store node(DataSource source) throws IOException {
    return node(fixture.builder(source).lockTimeout(LONG));
  }

  Store node(PostgresStore.Builder builder) throws IOException {
    Store node = builder.open();
    nodes.add(node);
    return node;
  }

  String read(String name) throws IOException {
    return store.call(tx -> tx.readString(name));
  }

  List<String> list(String folder) throws IOException {
    return store.call(tx -> tx.list(folder));
  }

  static Transaction prepared(Store node, String id, String file) throws IOException {
    Transaction tx = node.begin(DEFAULTS.withId(id));
    tx.writeString(file, id);
    assertThat(tx.prepare()).isEqualTo(Vote.PREPARED);
    return tx;
  }

  static <T> Future<T> inBackground(Callable<T> call) {
    var task = new FutureTask<>(call);
    var thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  /** Starts work on another thread, and returns once it waits for a lock. */
  Future<?> blocked(Transaction tx, Store.Work<RuntimeException> work) throws Exception {
    Future<?> running =
        inBackground(
            () -> {
              work.run(tx);
              return null;
            });
    TestServer.until("it waits", () -> running.isDone() || fixture.isWaiting(tx.id()));
    assertThat(running).isNotDone();
    return running;
  }
}
