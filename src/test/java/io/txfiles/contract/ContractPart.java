package io.txfiles.contract;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.txfiles.Isolation;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** One topic of the contract. Each test has an empty store of its own. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class ContractPart {
  /** A limit that only a failing test reaches. */
  static final Duration LONG = Duration.ofSeconds(20);

  /** A limit that the test means to reach. */
  static final Duration SHORT = Duration.ofMillis(30);

  static final TransactionOptions DEFAULTS = TransactionOptions.defaults();

  private final StoreContract suite;
  StoreFixture fixture;
  Store store;

  ContractPart(StoreContract suite) {
    this.suite = suite;
  }

  @BeforeEach
  final void openStore() throws IOException {
    fixture = suite.newFixture();
    store = fixture.open(LONG);
  }

  @AfterEach
  final void closeStore() throws IOException {
    try (StoreFixture unused = fixture) {
      if (store != null) {
        assertThat(store.stop(ShutdownMode.ROLLBACK, LONG)).as("stopped in time").isTrue();
      }
    }
  }

  void assume(StoreFixture.Trait trait) {
    assumeTrue(fixture.has(trait), () -> "the store does without " + trait);
  }

  /** Stops the store and opens it again. */
  void restart(ShutdownMode mode) throws IOException {
    restart(mode, LONG);
  }

  void restart(ShutdownMode mode, Duration lockTimeout) throws IOException {
    assertThat(store.stop(mode, LONG)).as("stopped in time").isTrue();
    store = fixture.open(lockTimeout);
  }

  void useLockTimeout(Duration lockTimeout) throws IOException {
    restart(ShutdownMode.ROLLBACK, lockTimeout);
  }

  Transaction begin(String id) throws IOException {
    return store.begin(DEFAULTS.withId(id));
  }

  /** Commits files and folders, written as {@link Trees} describes. */
  void given(String... entries) throws IOException {
    store.run(tx -> Trees.write(tx, entries));
  }

  /** Returns all that is committed, without waiting for anybody. */
  Map<String, String> committed() throws IOException {
    return store.call(DEFAULTS.withIsolation(Isolation.READ_COMMITTED), Trees::read);
  }

  void assertCommitted(String... entries) throws IOException {
    assertThat(committed()).as("committed").isEqualTo(Trees.of(entries));
  }

  static void assertSees(Transaction tx, String... entries) throws IOException {
    assertThat(Trees.read(tx)).as("seen by the transaction").isEqualTo(Trees.of(entries));
  }

  /** Asserts that the whole tree is this: inside {@code tx}, and again once it has committed. */
  void assertCommits(Transaction tx, String... entries) throws IOException {
    assertSees(tx, entries);
    tx.commit();
    assertCommitted(entries);
  }

  /** Asserts a failure whose message names the store and {@code subject}. */
  <X extends Throwable> X assertFails(Class<X> type, String subject, ThrowingCallable call) {
    return type.cast(
        assertThatThrownBy(call)
            .isInstanceOf(type)
            .hasMessageContainingAll(store.name(), subject)
            .actual());
  }

  long version(String name) throws IOException {
    return store.call(
        DEFAULTS.withIsolation(Isolation.READ_COMMITTED), tx -> tx.attributes(name).version());
  }

  /** Starts a step of {@code tx} on another thread, and returns once it waits for a lock. */
  Background<Void> blocked(Transaction tx, Background.Step step) throws Exception {
    return blockedCall(tx, step.asCallable());
  }

  <T> Background<T> blockedCall(Transaction tx, Callable<T> call) throws Exception {
    String id = tx.id();
    Background<T> running = Background.call(call);
    Background.until(id + " waits for a lock", () -> running.isDone() || fixture.isWaiting(id));
    if (running.isDone()) {
      throw new AssertionError("the call did not wait, and gave " + running.get());
    }
    return running;
  }

  static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  static byte[] randomBytes(int size) {
    byte[] content = new byte[size];
    new Random(size).nextBytes(content);
    return content;
  }
}
