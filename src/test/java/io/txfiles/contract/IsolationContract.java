package io.txfiles.contract;

import static io.txfiles.Isolation.READ_COMMITTED;
import static io.txfiles.Isolation.READ_UNCOMMITTED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.txfiles.Isolation;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What each isolation level prevents, and what it allows. */
abstract class IsolationContract extends ContractPart {
  IsolationContract(StoreContract suite) {
    super(suite);
  }

  static Stream<Arguments> everyAnomalyAtEveryLevel() {
    return Stream.of(Anomaly.values())
        .flatMap(anomaly -> Stream.of(Isolation.values()).map(level -> arguments(anomaly, level)));
  }

  @ParameterizedTest(name = "{0} at {1}")
  @MethodSource("everyAnomalyAtEveryLevel")
  void anomalyOccursOnlyBelowTheLevelThatPreventsIt(Anomaly anomaly, Isolation level)
      throws Exception {
    given("d/a=old", "d/b=old");
    var schedule = new Schedule(store, fixture, level);
    boolean occurred = anomaly.occursIn(schedule, schedule.begin(), schedule.begin());

    boolean allowed = level.compareTo(anomaly.preventedFrom) < 0;
    if (!allowed || fixture.has(StoreFixture.Trait.EXACT_ISOLATION)) {
      assertThat(occurred).as("%s occurs at %s", anomaly, level).isEqualTo(allowed);
    }
    assertThat(schedule.anyCommitted()).as("somebody commits").isTrue();
  }

  @Test
  void readCommittedNeverWaitsAndSeesEachCommit() throws IOException {
    given("a=1", "log=1", "gone=1", "d/f=1");
    Transaction writer = store.begin();
    writer.writeString("a", "2");
    writer.append("log", bytes("2"));
    writer.delete("gone");
    writer.move("d", "e");
    Transaction reader = store.begin(READ_COMMITTED);
    assertSees(reader, "a=1", "log=1", "gone=1", "d/f=1");
    writer.prepare();
    assertSees(reader, "a=1", "log=1", "gone=1", "d/f=1");
    writer.commit();
    assertSees(reader, "a=2", "log=12", "e/f=1");
  }

  @Test
  void readCommittedSeesEachCommitAllAtOnce() throws Exception {
    Background<Void> writer = countUp();
    Transaction reader = store.begin(READ_COMMITTED);
    int latest = 0;
    do {
      List<String> listing = reader.list("d");
      assertThat(listing).hasSize(3);
      String listed = listing.get(1).substring(1);
      for (String seen : List.of(listed, reader.readString("d/z"), reader.readString("d/a"))) {
        assertThat(Integer.parseInt(seen)).isGreaterThanOrEqualTo(latest);
        latest = Integer.parseInt(seen);
      }
    } while (!writer.isDone());
    writer.get();
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void folderCopyThatMeetsWriterHasItsCommitWholeOrNotAtAll(Isolation level) throws Exception {
    given("d/a=1", "d/old=2");
    var schedule = new Schedule(store, fixture, level);
    var writer = schedule.begin().act(tx -> tx.move("d/old", "d/new"));
    var copier = schedule.begin().act(tx -> tx.copy("d", "e"));
    writer.commit();
    copier.commit();
    schedule.finish();

    assertThat(writer.committed()).isTrue();
    if (copier.committed()) {
      assertThat(store.begin().list("e")).isIn(List.of("a", "old"), List.of("a", "new"));
    }
  }

  @Test
  void readCommittedCopyOfFolderSeesEachCommitAllAtOnce() throws Exception {
    Background<Void> writer = countUp();
    do {
      // A store may lock the folder for the copy, and the copy can then lose a deadlock.
      store.run(
          DEFAULTS.withIsolation(READ_COMMITTED),
          tx -> {
            tx.copy("d", "copy");
            String n = tx.readString("copy/a");
            assertThat(tx.list("copy")).containsExactly("a", "m" + n, "z");
            assertThat(tx.readString("copy/z")).isEqualTo(n);
            tx.deleteRecursively("copy");
          });
    } while (!writer.isDone());
    writer.get();
  }

  @Test
  void readUncommittedSeesFinishedWritesUntilTheyAreUndone() throws IOException {
    assume(StoreFixture.Trait.EXACT_ISOLATION);
    given("a=old", "log=1");
    Transaction writer = store.begin();
    Transaction reader = store.begin(READ_UNCOMMITTED);
    writer.append("log", bytes("2"));
    assertThat(reader.readString("log")).isEqualTo("12");

    Transaction.Savepoint savepoint = writer.savepoint();
    try (OutputStream out = writer.newOutputStream("a")) {
      out.write(bytes("half"));
      assertThat(reader.readString("a")).isEqualTo("old");
      out.write(bytes(" and half"));
    }
    assertThat(reader.readString("a")).isEqualTo("half and half");
    writer.rollbackTo(savepoint);
    assertSees(reader, "a=old", "log=12");
    writer.rollback();
    assertSees(reader, "a=old", "log=1");
  }

  /** Starts commits that each put the next number into d/a, d/z and the name of d/mN. */
  private Background<Void> countUp() throws IOException {
    given("d/a=0", "d/m0=", "d/z=0");
    return Background.run(
        () -> {
          for (int i = 1; i <= 60; i++) {
            int n = i;
            store.run(
                tx -> {
                  Trees.write(tx, "d/a=" + n, "d/z=" + n);
                  tx.move("d/m" + (n - 1), "d/m" + n);
                });
          }
        });
  }
}
