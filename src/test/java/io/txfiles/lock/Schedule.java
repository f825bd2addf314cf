package io.txfiles.lock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.txfiles.lock.LockException.Reason;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** The words of a scripted test, over the five multi-granularity modes. */
abstract class Schedule {
  static final LockRequest IS = LockRequest.of(1);
  static final LockRequest IX = LockRequest.of(3);
  static final LockRequest S =
      LockRequest.of(4).withCompatibility(Compatibility.REENTRANT_AND_SUPPORT);
  static final LockRequest SIX = LockRequest.of(5);
  static final LockRequest X = LockRequest.of(6);

  LockManager<String, String> locks = builder().build();

  static LockManager.Builder<String, String> builder() {
    return LockManager.builder(6);
  }

  @AfterEach
  void endRemainingWaits() {
    locks.invalidateAll();
  }

  void take(String owner, String resource, LockRequest request) throws LockException {
    locks.lock(owner, resource, request, Duration.ZERO);
  }

  Call ask(String owner, String resource, LockRequest request) {
    return Call.lock(locks, owner, resource, request);
  }

  Call queue(String owner, String resource, LockRequest request) {
    return ask(owner, resource, request).waits();
  }

  LockException refused(String owner, String resource, LockRequest request, Reason reason) {
    LockException failure = assertThrows(LockException.class, () -> take(owner, resource, request));
    assertThat(failure.reason()).isEqualTo(reason);
    return failure;
  }

  List<String> holders(String resource) {
    return List.copyOf(locks.state(resource).holders().keySet());
  }

  List<String> waiters(String resource) {
    return List.copyOf(locks.state(resource).waiters().keySet());
  }
}
