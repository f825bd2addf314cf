package io.txfiles.lease;

import static io.txfiles.worklist.Lists.until;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.LockMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.worklist.ManualClock;
import io.txfiles.worklist.OnEitherStore;
import io.txfiles.worklist.Spy;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class LeaseTimingTest extends OnEitherStore {
  private static final Duration HOUR = Duration.ofHours(1);

  private final ManualClock clock = new ManualClock();

  private Leases on(Store node) {
    return Leases.at(node, "leases").withClock(clock);
  }

  /** Starts a call, and returns once it is at the step that has to wait. */
  private static <T> FutureTask<T> blocked(String step, Callable<T> call) {
    var task = new FutureTask<>(call);
    var thread = new Thread(task);
    thread.start();
    until(() -> isIn(step, thread));
    return task;
  }

  private static boolean isIn(String step, Thread thread) {
    return Arrays.stream(thread.getStackTrace())
        .anyMatch(
            frame ->
                frame.getClassName().equals(LeaseFiles.class.getName())
                    && frame.getMethodName().equals(step));
  }

  @Test
  void theTimeCountsFromTheEndOfAWaitForTheFolder() throws Exception {
    on(store).acquire("other", "one", "", HOUR);
    FutureTask<Acquisition> first;
    try (Transaction lister = store.begin()) {
      lister.list("leases/held");
      first = blocked("write", () -> on(store).acquire("job", "one", "", HOUR));
      clock.advance(HOUR.minusSeconds(1));
    }
    assertThat(first.get().lease().expiry()).isEqualTo(clock.instant().plus(HOUR));
    assertThat(on(store).acquire("job", "two", "", HOUR).isHeldByCaller()).isFalse();
  }

  @Test
  void aLeaseThatItsOwnCommitOutlastsIsExtended() throws IOException {
    Leases slow = on(Spy.afterEachTransaction(store, () -> clock.advance(HOUR.multipliedBy(3))));
    Lease lease = slow.acquire("job", "one", "", HOUR).lease();
    assertThat(lease.fencingNumber()).isEqualTo(1);
    assertThat(on(store).find("job")).contains(lease);

    Lease renewed = slow.renew(lease, HOUR).orElseThrow();
    assertThat(on(store).find("job")).contains(renewed);
  }

  @Test
  void aGrantThatIsTakenBeforeItsCallReturnsIsARefusal() throws IOException {
    var commits = new AtomicInteger();
    Store stalling =
        Spy.afterEachTransaction(
            store,
            () -> {
              if (commits.incrementAndGet() == 1) {
                clock.advance(HOUR);
                on(store).acquire("job", "two", "", HOUR);
              }
            });
    assertThat(on(stalling).acquire("job", "one", "", HOUR).status())
        .isEqualTo(Acquisition.Status.HELD_BY_ANOTHER);
  }

  @Test
  void aRenewalThatWaitsPastTheExpiryKeepsTheLease() throws Exception {
    Lease lease = on(store).acquire("job", "one", "", HOUR).lease();
    FutureTask<Optional<Lease>> renewal;
    try (Transaction whole = store.begin()) {
      whole.lock("leases", LockMode.PESSIMISTIC_READ);
      renewal = blocked("lock", () -> on(store).renew(lease, HOUR));
      clock.advance(HOUR.multipliedBy(2));
      assertThat(on(otherNode()).acquire("job", "two", "", HOUR).isHeldByCaller()).isFalse();
    }
    assertThat(renewal.get()).contains(lease.until(clock.instant().plus(HOUR)));

    clock.advance(HOUR);
    assertThat(on(store).renew(lease, HOUR)).isEmpty();
    assertThat(on(store).acquire("job", "two", "", HOUR).lease().fencingNumber()).isEqualTo(2);
  }
}
