package io.txfiles.contract;

import static io.txfiles.Isolation.READ_COMMITTED;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.VersionConflictException;
import java.io.IOException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each lock mode, at each level, against the anomalies that JPA says it prevents. */
abstract class AnomalyByModeContract extends ContractPart {
  /** What a name stands for, how a transaction reads that, and how another changes it. */
  private record Subject(
      String name,
      Store.Query<String, RuntimeException> read,
      Store.Work<RuntimeException> change) {}

  private static final List<Subject> SUBJECTS =
      List.of(
          new Subject("file", tx -> tx.readString("file"), tx -> tx.writeString("file", "new")),
          new Subject("file", tx -> "" + tx.exists("file"), tx -> tx.delete("file")),
          new Subject(
              "folder", tx -> "" + tx.exists("folder"), tx -> tx.deleteRecursively("folder")),
          new Subject("folder", tx -> "" + tx.list("folder"), tx -> tx.createFile("folder/new")),
          new Subject("folder", tx -> "" + tx.walk("folder"), tx -> tx.delete("folder/doc")),
          new Subject("absent", tx -> "" + tx.exists("absent"), tx -> tx.createFile("absent")),
          new Subject("absent", tx -> "" + tx.exists("absent"), tx -> tx.createFile("absent/new")));

  private static final Set<LockMode> MODES = EnumSet.complementOf(EnumSet.of(LockMode.NONE));

  private interface Play {
    /** Returns whether an anomaly has committed. */
    boolean play(Transaction tx, LockMode mode, Subject subject) throws IOException;
  }

  AnomalyByModeContract(StoreContract suite) {
    super(suite);
  }

  private void reset() throws IOException {
    store.run(
        tx -> {
          tx.deleteRecursively("absent");
          tx.deleteRecursively("folder");
          Trees.write(tx, "file=old", "folder/doc=old");
        });
  }

  private void assertPrevented(Isolation level, Play schedule) throws IOException {
    useLockTimeout(Duration.ZERO);
    for (LockMode mode : MODES) {
      for (Subject subject : SUBJECTS) {
        reset();
        try (Transaction tx = store.begin(level)) {
          assertThat(schedule.play(tx, mode, subject))
              .as("%s, subject %d", mode, SUBJECTS.indexOf(subject))
              .isFalse();
        }
      }
    }
  }

  /** Returns whether another transaction could commit the change. */
  private boolean changeElsewhere(Subject subject) throws IOException {
    try {
      store.run(READ_COMMITTED, subject.change());
      return true;
    } catch (LockTimeoutException keptOut) {
      return false;
    }
  }

  private static boolean commits(Transaction tx) throws IOException {
    try {
      tx.writeString("conclusion", "drawn from what was read");
      tx.commit();
      return true;
    } catch (VersionConflictException e) {
      return false;
    }
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void whatWasReadUnderALockIsNotChangedBeforeTheCommit(Isolation level) throws IOException {
    assertPrevented(
        level,
        (tx, mode, subject) -> {
          tx.lock(subject.name(), mode);
          subject.read().call(tx);
          boolean changed = changeElsewhere(subject);
          boolean committed = commits(tx);
          assertThat(changed || committed).as("one of the two wins").isTrue();
          return changed && committed;
        });
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void whatWasReadBeforeALockIsNotStaleAtTheCommit(Isolation level) throws IOException {
    assertPrevented(
        level,
        (tx, mode, subject) -> {
          subject.read().call(tx);
          boolean changed = changeElsewhere(subject);
          tx.lock(subject.name(), mode);
          boolean committed = commits(tx);
          assertThat(changed || committed).as("one of the two wins").isTrue();
          return changed && committed;
        });
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void whatAnotherHasRolledBackIsNotReliedOn(Isolation level) throws IOException {
    assertPrevented(
        level,
        (tx, mode, subject) -> {
          String seen;
          try (Transaction other = store.begin(READ_COMMITTED)) {
            subject.change().run(other);
            seen = subject.read().call(tx);
          } catch (LockTimeoutException keptOut) {
            return false;
          }
          boolean dirty = !seen.equals(store.call(READ_COMMITTED, subject.read()));
          tx.lock(subject.name(), mode);
          return commits(tx) && dirty;
        });
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = "PESS.*")
  void lookingAgainUnderAPessimisticLockIsEnough(LockMode mode) throws IOException {
    for (Subject subject : SUBJECTS) {
      reset();
      try (Transaction tx = store.begin(READ_COMMITTED)) {
        String before = subject.read().call(tx);
        assertThat(changeElsewhere(subject)).isTrue();
        tx.lock(subject.name(), mode);
        assertThat(subject.read().call(tx)).isNotEqualTo(before);
        assertThat(commits(tx)).isTrue();
      }
    }
  }

  @Test
  void neitherItsOwnWriteNorAMereExistsCountsAsLookingAgain() throws IOException {
    given("d/balance=100");
    for (String locked : List.of("d/balance", "d", "")) {
      try (Transaction tx = store.begin(READ_COMMITTED)) {
        String read = tx.readString("d/balance");
        given("d/balance=" + read + "0");
        tx.lock(locked, LockMode.PESSIMISTIC_WRITE);
        assertThat(tx.exists("d/balance")).isTrue();
        tx.writeString("d/balance", read + "1");
        tx.readString("d/balance");
        assertFails(VersionConflictException.class, "d/balance", tx::commit);
      }
    }
  }

  @Test
  void knowingOnlyThatAFileExistsDoesNotRelyOnItsContent() throws IOException {
    given("a=old");
    try (Transaction tx = store.begin(READ_COMMITTED)) {
      assertThat(tx.exists("a")).isTrue();
      given("a=another's");
      tx.lock("a", LockMode.PESSIMISTIC_WRITE);
      tx.writeString("a", "mine");
      assertCommits(tx, "a=mine");
    }
  }
}
