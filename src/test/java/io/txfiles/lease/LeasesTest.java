package io.txfiles.lease;

import static io.txfiles.lease.Acquisition.Status.ACQUIRED;
import static io.txfiles.lease.Acquisition.Status.ALREADY_HELD;
import static io.txfiles.lease.Acquisition.Status.HELD_BY_ANOTHER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.Vote;
import io.txfiles.worklist.ManualClock;
import io.txfiles.worklist.OnEitherStore;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.junit.jupiter.api.Test;

class LeasesTest extends OnEitherStore {
  private static final Duration HOUR = Duration.ofHours(1);

  private final ManualClock clock = new ManualClock();

  private Leases leases() {
    return on(store);
  }

  private Leases on(Store node) {
    return Leases.at(node, "leases").withClock(clock);
  }

  private Lease take(String name, String owner) throws IOException {
    Acquisition answer = leases().acquire(name, owner, "desk of " + owner, HOUR);
    assertThat(answer.status()).isEqualTo(ACQUIRED);
    return answer.lease();
  }

  @Test
  void acquiringSaysWhoHoldsItAlsoAfterARestart() throws IOException {
    Lease lease = take("record", "one");
    assertThat(lease)
        .isEqualTo(new Lease("record", "one", "desk of one", clock.instant().plus(HOUR), 1));
    restart(PATIENT);
    clock.advance(HOUR.minusNanos(1));

    assertThat(leases().acquire("record", "one", "elsewhere", HOUR))
        .isEqualTo(new Acquisition(ALREADY_HELD, lease))
        .matches(Acquisition::isHeldByCaller);
    assertThat(on(otherNode()).acquire("record", "two", "", HOUR))
        .isEqualTo(new Acquisition(HELD_BY_ANOTHER, lease))
        .matches(answer -> !answer.isHeldByCaller());
    assertThat(leases().find("record")).contains(lease);
  }

  @Test
  void onlyTheHolderRenewsAndOnlyInTime() throws IOException {
    Lease lease = take("record", "one");
    clock.advance(HOUR.dividedBy(2));
    var renewed = new Lease("record", "one", "desk of one", clock.instant().plus(HOUR), 1);

    assertThat(leases().renew(lease, HOUR)).contains(renewed);
    assertThat(leases().renew(new Lease("record", "two", "", lease.expiry(), 1), HOUR)).isEmpty();
    clock.advance(HOUR.dividedBy(2));
    assertThat(leases().find("record")).contains(renewed);
    clock.advance(HOUR.dividedBy(2));
    assertThat(leases().renew(renewed, HOUR)).isEmpty();
    assertThat(leases().find("record")).isEmpty();
    assertThat(leases().release(lease)).isEqualTo(Release.EXPIRED);
  }

  @Test
  void anExpiredLeaseCanBeTakenAndTheOldHolderLearnsOfTheLoss() throws IOException {
    Lease old = take("record", "one");
    clock.advance(HOUR);
    Lease next = take("record", "two");

    assertThat(leases().release(old)).isEqualTo(Release.LOST);
    assertThat(leases().release("record", "one")).isEqualTo(Release.LOST);
    assertThat(leases().find("record")).contains(next);
    assertThat(leases().release("record", "two")).isEqualTo(Release.RELEASED);
    assertThat(leases().release(next)).isEqualTo(Release.LOST);
  }

  @Test
  void fencingNumbersRiseAcrossReleaseExpiryForceAndRestart() throws IOException {
    Lease first = take("record", "one");
    assertThat(leases().release(first)).isEqualTo(Release.RELEASED);
    assertThat(take("record", "one").fencingNumber()).isEqualTo(2);
    assertThat(leases().release(first)).isEqualTo(Release.LOST);
    clock.advance(HOUR);
    Lease third = take("record", "one");
    assertThat(third.fencingNumber()).isEqualTo(3);
    assertThat(leases().forceRelease("record")).contains(third);
    assertThat(leases().forceRelease("record")).isEmpty();
    restart(PATIENT);
    clock.advance(Duration.ofDays(-9));

    assertThat(take("record", "two").fencingNumber()).isEqualTo(4);
  }

  @Test
  void releaseAllCountsWhatTheOwnerStillHeld() throws IOException {
    assertThat(leases().releaseAll("one")).isZero();
    take("expired", "one");
    clock.advance(HOUR);
    take("b", "one");
    take("a", "one");
    Lease others = take("c", "two");
    store.run(tx -> tx.writeString("leases/held/.DS_Store", "not a lease"));
    assertThat(leases().held()).extracting(Lease::name).containsExactly("a", "b", "c");

    assertThat(leases().releaseAll("one")).isEqualTo(2);
    assertThat(leases().held()).containsExactly(others);
  }

  @Test
  void anyTextIsANameAndNoneIsAPath() throws IOException {
    for (String text : AWKWARD) {
      assertThat(leases().acquire(text, text, text, HOUR).status()).isEqualTo(ACQUIRED);
    }

    assertThat(leases().held())
        .containsExactlyInAnyOrderElementsOf(
            AWKWARD.stream().map(t -> new Lease(t, t, t, clock.instant().plus(HOUR), 1)).toList());
    store.run(tx -> assertThat(tx.list("")).containsExactly("leases"));
  }

  @Test
  void aDurationMustBePositiveAndMayBeEndless() throws IOException {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> leases().acquire("record", "one", "", Duration.ZERO));
    leases().acquire("record", "one", "", ChronoUnit.FOREVER.getDuration());

    assertThat(leases().find("record").map(Lease::expiry)).contains(Instant.MAX);
  }

  @Test
  void ofRacingOwnersExactlyOneWinsEachRound() throws Exception {
    List<Leases> nodes = List.of(leases(), on(otherNode()));
    for (int round = 1; round <= 5; round++) {
      List<Acquisition> answers =
          together(4, n -> () -> nodes.get(n % 2).acquire("record", "owner " + n, "", HOUR));
      Lease winner = leases().find("record").get();

      assertThat(answers).filteredOn(Acquisition::isHeldByCaller).hasSize(1);
      assertThat(answers).extracting(Acquisition::lease).containsOnly(winner);
      assertThat(winner.fencingNumber()).isEqualTo(round);
      if (round % 2 == 0) {
        leases().release(winner);
      } else {
        clock.advance(HOUR);
      }
    }
  }

  @Test
  void aTransactionDoesNotCommitOnceARequiredLeaseIsLost() throws IOException {
    record Loss(String reason, Store.Work<IOException> cause) {}
    Lease kept = leases().acquire("kept", "one", "", Duration.ofDays(9)).lease();
    List<Loss> losses =
        List.of(
            new Loss("expired at", tx -> clock.advance(HOUR)),
            new Loss("was released", tx -> leases().forceRelease("record")),
            new Loss(
                "has gone to \"one\"",
                tx -> {
                  clock.advance(HOUR);
                  take("record", "one");
                }));
    for (Isolation level : Isolation.values()) {
      for (Loss loss : losses) {
        try (Transaction tx = store.begin(level)) {
          leases().require(tx, kept, take("record", "one"));
          tx.writeString("record.txt", "late");
          loss.cause().run(tx);

          assertThatThrownBy(tx::commit)
              .isInstanceOf(RolledBackException.class)
              .cause()
              .hasMessageContaining(loss.reason())
              .isInstanceOfSatisfying(
                  LeaseLostException.class, e -> assertThat(e.leaseName()).isEqualTo("record"));
        }
        leases().forceRelease("record");
      }
    }
    store.run(tx -> assertThat(tx.exists("record.txt")).isFalse());
  }

  @Test
  void aRequiredLeaseCanBeRenewedUntilTheCommit() throws IOException {
    Lease lease = take("record", "one");
    store.run(
        tx -> {
          leases().require(tx, lease);
          tx.writeString("record.txt", "saved");
          assertThat(leases().renew(lease, HOUR.multipliedBy(2))).isPresent();
          clock.advance(HOUR);
        });

    store.run(tx -> assertThat(tx.readString("record.txt")).isEqualTo("saved"));
  }

  @Test
  void goingBackToASavepointDropsARequirementAndARelease() throws IOException {
    Lease lost = take("lost", "one");
    Lease kept = take("kept", "one");
    leases().forceRelease("lost");
    store.run(
        tx -> {
          var start = tx.savepoint();
          leases().require(tx, lost);
          leases().releaseOnCommit(tx, kept);
          tx.rollbackTo(start);
        });

    assertThat(leases().held()).containsExactly(kept);
  }

  @Test
  void aTransactionThatChangesNothingIsCheckedAndEndsWhenItPrepares() throws IOException {
    Lease lease = take("record", "one");
    var readOnly = TransactionOptions.defaults().withReadOnly(true);
    try (Transaction tx = store.begin(readOnly)) {
      leases().require(tx, lease);
      assertThat(tx.prepare()).isEqualTo(Vote.READ_ONLY);
      assertThat(leases().forceRelease("record")).contains(lease);
    }

    assertThatThrownBy(() -> store.run(readOnly, tx -> leases().require(tx, lease)))
        .hasCauseInstanceOf(LeaseLostException.class);
  }

  @Test
  void aCheckedLeaseCannotBeTakenUntilTheCommitIsDoneEvenAfterARestart() throws IOException {
    Transaction tx = store.begin(Isolation.READ_COMMITTED);
    leases().require(tx, take("record", "one"));
    tx.writeString("record.txt", "saved");
    tx.prepare();
    restart(IMPATIENT);

    assertThat(leases().acquire("record", "two", "", HOUR).status()).isEqualTo(HELD_BY_ANOTHER);
    clock.advance(HOUR);
    assertThatThrownBy(() -> take("record", "two")).isInstanceOf(LockTimeoutException.class);
    assertThatThrownBy(() -> leases().forceRelease("record"))
        .isInstanceOf(LockTimeoutException.class);
    store.prepared().get(0).commit();
    assertThat(take("record", "two").fencingNumber()).isEqualTo(2);
  }

  @Test
  void aReleaseWithTheCommitHappensOnlyWithIt() throws IOException {
    Lease lease = take("record", "one");
    try (Transaction tx = store.begin()) {
      leases().releaseOnCommit(tx, lease);
      tx.prepare();
      tx.rollback();
    }
    assertThat(leases().find("record")).contains(lease);

    store.run(
        tx -> {
          leases().require(tx, lease);
          leases().releaseOnCommit(tx, lease);
          leases().releaseOnCommit(tx, lease);
          leases().require(tx, lease);
        });
    assertThat(take("record", "two").fencingNumber()).isEqualTo(2);
    assertThatThrownBy(() -> store.run(tx -> leases().releaseOnCommit(tx, lease)))
        .hasCauseInstanceOf(LeaseLostException.class);
  }

  @Test
  void unrelatedLeasesDoNotWaitForEachOther() throws IOException {
    restart(IMPATIENT);
    Transaction tx = store.begin();
    leases().releaseOnCommit(tx, take("busy", "one"));
    tx.prepare();

    Lease other = take("other", "two");
    assertThat(leases().renew(other, HOUR)).isPresent();
    assertThat(leases().releaseAll("two")).isOne();
    assertThat(take("other", "two").fencingNumber()).isEqualTo(2);
    tx.commit();
  }
}
