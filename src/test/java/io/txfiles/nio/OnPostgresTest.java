package io.txfiles.nio;

import io.txfiles.Store;
import io.txfiles.postgres.PostgresFixture;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;

/** Runs the tests that need only the contract on the other store, with fewer seeds. */
class OnPostgresTest {
  private PostgresFixture fixture;

  @BeforeEach
  void createStore() throws IOException {
    fixture = new PostgresFixture();
  }

  @AfterEach
  void checkStore() throws IOException {
    fixture.close();
  }

  @Nested
  class Differential extends DifferentialTest {
    @Override
    Store open(Duration lockTimeout) throws IOException {
      return fixture.open(lockTimeout);
    }

    @Override
    int seeds() {
      return super.seeds() / 6;
    }
  }

  @Nested
  class Savepoints extends SavepointTest {
    @Override
    Store open(Duration lockTimeout) throws IOException {
      return fixture.open(lockTimeout);
    }

    @Override
    int seeds() {
      return super.seeds() / 6;
    }
  }

  @Nested
  class Lifecycle extends LifecycleTest {
    @Override
    Store open(Duration lockTimeout) throws IOException {
      return fixture.open(lockTimeout);
    }
  }

  @Nested
  class Clients extends ClientsTest {
    @Override
    Store open(Duration lockTimeout) throws IOException {
      return fixture.open(lockTimeout);
    }
  }
}
