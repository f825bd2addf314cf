package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.DeadlockException;
import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.VersionConflictException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What {@code run} and {@code call} commit, roll back and try again. */
abstract class RetryContract extends ContractPart {
  private static final long WRONG_VERSION = 17;

  private final List<Transaction> attempts = new CopyOnWriteArrayList<>();

  RetryContract(StoreContract suite) {
    super(suite);
  }

  /** Notes an attempt and leaves its mark in the log. Returns whether it is the first. */
  private boolean attempt(Transaction tx) throws IOException {
    attempts.add(tx);
    tx.append("log", bytes("attempt " + attempts.size()));
    return attempts.size() == 1;
  }

  private void assertFailsOnce(Class<? extends Exception> type, Background.Step step)
      throws IOException {
    attempts.clear();
    assertThatThrownBy(step::run).isExactlyInstanceOf(type);
    assertThat(attempts).hasSize(1);
    assertCommitted();
  }

  @Test
  void returnCommitsAndGivesTheResultEvenNull() throws IOException {
    assertThat(store.<Boolean, RuntimeException>call(this::attempt)).isTrue();
    assertThat(store.<String, RuntimeException>call(tx -> null)).isNull();
    assertCommitted("log=attempt 1");
  }

  @Test
  void callersOwnExceptionRollsBackAndComesOutUnchanged() throws IOException {
    List<Exception> own =
        List.of(
            new TimeoutException("checked"),
            new IOException("I/O"),
            new IllegalStateException("unchecked"),
            new DeadlockException("of some other transaction", null));
    for (Exception thrown : own) {
      assertThatThrownBy(
              () ->
                  store.run(
                      tx -> {
                        attempt(tx);
                        throw thrown;
                      }))
          .isSameAs(thrown);
    }
    assertThat(attempts).hasSameSizeAs(own);
    assertCommitted();
  }

  @Test
  void conflictAtCommitIsTriedAgainWithTheSameOptionsAndRisingPriority() throws IOException {
    given("watched=0");
    store.run(
        DEFAULTS.withId("mine").withIsolation(Isolation.READ_COMMITTED).withPriority(5),
        tx -> {
          attempt(tx);
          tx.lock("watched", LockMode.OPTIMISTIC);
          if (attempts.size() < 3) {
            given("watched=" + attempts.size());
          }
        });

    assertCommitted("log=attempt 3", "watched=2");
    assertThat(attempts).extracting(Transaction::id).containsOnly("mine");
    assertThat(attempts)
        .extracting(tx -> tx.options().isolation())
        .containsOnly(Isolation.READ_COMMITTED);
    assertThat(attempts.stream().map(tx -> tx.options().priority()).toList())
        .startsWith(5)
        .isSorted()
        .doesNotHaveDuplicates();
  }

  @Test
  void conflictIsTriedAgainEvenIfTheWorkWrapsOrSwallowsIt() throws IOException {
    store.run(
        tx -> {
          boolean first = attempt(tx);
          try {
            if (attempts.size() < 3) {
              tx.requireVersion("absent", WRONG_VERSION);
            }
          } catch (VersionConflictException e) {
            if (first) {
              throw new UncheckedIOException(e);
            }
          }
        });
    assertCommitted("log=attempt 3");
  }

  @Test
  void deadlockVictimIsTriedAgain() throws Exception {
    var bothHoldOne = new CountDownLatch(2);
    Background.together(
        2,
        i ->
            () ->
                store.run(
                    DEFAULTS.withIsolation(Isolation.READ_COMMITTED),
                    tx -> {
                      attempts.add(tx);
                      tx.append("f" + i, bytes("x"));
                      bothHoldOne.countDown();
                      bothHoldOne.await();
                      tx.append("f" + (1 - i), bytes("x"));
                    }));
    assertThat(attempts).hasSizeGreaterThan(2);
    assertCommitted("f0=xx", "f1=xx");
  }

  @Test
  void givesUpAfter64Attempts() {
    assertFails(
        VersionConflictException.class,
        "absent",
        () ->
            store.run(
                tx -> {
                  attempts.add(tx);
                  tx.requireVersion("absent", WRONG_VERSION);
                }));
    assertThat(attempts).hasSize(64);
  }

  @Test
  void timeoutsAndRollbackOnlyAreNotTriedAgain() throws IOException {
    store.begin().lock("held", LockMode.PESSIMISTIC_WRITE);
    assertFailsOnce(
        LockTimeoutException.class,
        () ->
            store.run(
                tx -> {
                  attempt(tx);
                  tx.lock("held", LockMode.PESSIMISTIC_WRITE, SHORT);
                }));
    assertFailsOnce(
        TransactionTimeoutException.class,
        () ->
            store.run(
                tx -> {
                  attempt(tx);
                  tx.setTimeout(SHORT);
                  Background.outlast(SHORT);
                }));
    assertFailsOnce(
        RolledBackException.class,
        () ->
            store.run(
                tx -> {
                  attempt(tx);
                  tx.setRollbackOnly();
                }));
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void everyAttemptRunsAtTheGivenLevel(Isolation level) throws IOException {
    store.run(
        level,
        tx -> {
          if (attempt(tx)) {
            tx.requireVersion("absent", WRONG_VERSION);
          }
        });
    int result =
        store.call(
            level,
            tx -> {
              attempt(tx);
              return 42;
            });

    assertThat(result).isEqualTo(42);
    assertThat(attempts)
        .extracting(tx -> tx.options().isolation())
        .containsExactly(level, level, level);
    assertCommitted("log=attempt 2attempt 3");
  }
}
