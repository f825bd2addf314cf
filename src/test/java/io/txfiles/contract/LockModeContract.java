package io.txfiles.contract;

import static io.txfiles.Isolation.READ_COMMITTED;
import static io.txfiles.LockMode.NONE;
import static io.txfiles.LockMode.OPTIMISTIC;
import static io.txfiles.LockMode.OPTIMISTIC_FORCE_INCREMENT;
import static io.txfiles.LockMode.PESSIMISTIC_FORCE_INCREMENT;
import static io.txfiles.LockMode.PESSIMISTIC_READ;
import static io.txfiles.LockMode.PESSIMISTIC_WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ConflictException;
import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.VersionConflictException;
import java.io.IOException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The modes of {@link Transaction#lock}. */
abstract class LockModeContract extends ContractPart {
  LockModeContract(StoreContract suite) {
    super(suite);
  }

  private boolean canLock(String name, LockMode mode) throws IOException {
    try (Transaction tx = store.begin()) {
      tx.lock(name, mode, Duration.ZERO);
      return true;
    } catch (LockTimeoutException held) {
      return false;
    }
  }

  @Test
  void pessimisticModesExcludeEachOtherUnlessBothRead() throws IOException {
    given("present=1");
    for (String name : List.of("present", "absent/too")) {
      for (LockMode held : LockMode.values()) {
        try (Transaction holder = store.begin()) {
          holder.lock(name, held);
          for (LockMode asked : LockMode.values()) {
            boolean conflict =
                held.compareTo(PESSIMISTIC_READ) >= 0
                    && asked.compareTo(PESSIMISTIC_READ) >= 0
                    && !(held == PESSIMISTIC_READ && asked == PESSIMISTIC_READ);
            assertThat(canLock(name, asked))
                .as("%s beside %s on %s", asked, held, name)
                .isEqualTo(!conflict);
          }
        }
      }
    }
    assertCommitted("present=1");
  }

  @Test
  void strongestModeIsReported() throws IOException {
    given("a=1");
    Transaction tx = store.begin();
    tx.writeString("written", "1");
    assertThat(tx.lockMode("written")).isEqualTo(NONE);
    for (LockMode mode : LockMode.values()) {
      tx.lock("a", mode);
      tx.lock("a", NONE);
      assertThat(tx.lockMode("a")).isEqualTo(mode);
    }
    tx.lock("a", PESSIMISTIC_READ);
    assertThat(tx.lockMode("a")).isEqualTo(PESSIMISTIC_FORCE_INCREMENT);
    assertThat(canLock("a", PESSIMISTIC_READ)).isFalse();
  }

  @Test
  void readLockKeepsEveryWriterOutUntilTheEnd() throws Exception {
    useLockTimeout(Duration.ofMillis(5));
    given("held=1", "other=2");
    Transaction holder = store.begin(READ_COMMITTED);
    holder.lock("held", PESSIMISTIC_READ);
    holder.lock("absent", PESSIMISTIC_READ);

    Transaction tx = store.begin(READ_COMMITTED);
    for (Operation operation : Operation.writes()) {
      String name =
          switch (operation) {
            case CREATE_FILE, CREATE_DIRECTORIES -> "absent";
            default -> "held";
          };
      if (operation != Operation.COPY_FROM) {
        assertFails(LockTimeoutException.class, name, () -> operation.apply(tx, name));
      }
    }
    assertThat(tx.readString("held")).isEqualTo("1");
    holder.commit();
    tx.delete("held");
    assertCommits(tx, "other=2");
  }

  @Test
  void writeLockLetsCommittedReadsThroughAndHandsOverTheNewContent() throws Exception {
    given("a=1");
    Transaction holder = store.begin();
    holder.lock("a", PESSIMISTIC_WRITE);
    assertCommitted("a=1");
    Transaction tx = store.begin(READ_COMMITTED);
    var waiting = blocked(tx, () -> tx.lock("a", PESSIMISTIC_WRITE));

    holder.writeString("a", "2");
    holder.commit();
    waiting.get();
    assertThat(tx.readString("a")).isEqualTo("2");
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void optimisticReaderBlocksNobodyAndFailsAtCommit(Isolation level) throws IOException {
    given("watched=1");
    Transaction tx = store.begin(level);
    tx.lock("watched", OPTIMISTIC);
    tx.writeString("result", tx.readString("watched"));
    given("watched=2");

    assertFails(VersionConflictException.class, "watched", tx::commit);
    assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    assertThatThrownBy(() -> tx.exists("result")).isInstanceOf(VersionConflictException.class);
    assertCommitted("watched=2");
  }

  @Test
  void optimisticLockNoticesEveryKindOfChange() throws IOException {
    List<Store.Work<RuntimeException>> changes =
        List.of(
            tx -> tx.writeString("d/watched", "1"),
            tx -> tx.append("d/watched", bytes("2")),
            tx -> tx.delete("d/watched"),
            tx -> tx.deleteRecursively("d"),
            tx -> tx.move("d", "e"),
            tx -> tx.lock("d/watched", OPTIMISTIC_FORCE_INCREMENT),
            tx -> tx.lock("d/watched", PESSIMISTIC_FORCE_INCREMENT));
    for (var change : changes) {
      given("d/watched=1");
      Transaction tx = store.begin();
      tx.lock("d/watched", OPTIMISTIC);
      store.run(change);
      assertFails(VersionConflictException.class, "d/watched", tx::prepare);
    }
  }

  @Test
  void optimisticLockOnAbsentNameNoticesItsCreation() throws IOException {
    Transaction tx = store.begin();
    tx.lock("watched", OPTIMISTIC);
    assertThat(tx.exists("watched")).isFalse();
    given("watched=1");
    assertFails(VersionConflictException.class, "watched", tx::commit);
  }

  @Test
  void optimisticReaderOfFileThatCameAndWentDoesNotCommit() throws IOException {
    Transaction tx = store.begin();
    tx.lock("watched", OPTIMISTIC);
    assertThat(tx.exists("watched")).isFalse();
    given("watched=1");
    try {
      // A store that reads from a snapshot never shows the file, and may commit.
      if (tx.exists("watched")) {
        store.run(other -> other.delete("watched"));
        assertFails(VersionConflictException.class, "watched", tx::commit);
      }
    } catch (VersionConflictException early) {
      assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    }
  }

  @Test
  void optimisticLockCountsFromTheFirstRead() throws IOException {
    given("watched=1");
    Transaction tx = store.begin(READ_COMMITTED);
    tx.readString("watched");
    given("watched=2");
    tx.readString("watched");
    assertFails(
        VersionConflictException.class,
        "watched",
        () -> {
          tx.lock("watched", OPTIMISTIC);
          tx.commit();
        });
  }

  @Test
  void optimisticLockPassesOwnWritesNeighboursAndRollbacks() throws IOException {
    given("d/a=1");
    Transaction tx = store.begin();
    tx.lock("d/a", OPTIMISTIC);
    tx.lock("d/absent", OPTIMISTIC);
    given("d/neighbour=2");
    try (Transaction dropped = store.begin()) {
      dropped.writeString("d/a", "dropped");
    }
    tx.append("d/a", bytes("1"));
    tx.commit();
    assertCommitted("d/a=11", "d/neighbour=2");
  }

  @Test
  void optimisticWriterNeverOverwritesChangeThatItHasNotSeen() throws IOException {
    given("watched=1");
    Transaction tx = store.begin(READ_COMMITTED);
    tx.lock("watched", OPTIMISTIC);
    given("watched=2");
    assertFails(
        VersionConflictException.class,
        "watched",
        () -> {
          tx.writeString("watched", "stale");
          tx.commit();
        });
    assertCommitted("watched=2");
  }

  @Test
  void optimisticCheckAndCommitAreOneStep() throws Exception {
    for (int round = 0; round < 15; round++) {
      given("0=on", "1=on");
      var both = List.of(store.begin(READ_COMMITTED), store.begin(READ_COMMITTED));
      for (int i = 0; i < 2; i++) {
        both.get(i).lock(String.valueOf(1 - i), OPTIMISTIC);
        both.get(i).writeString(String.valueOf(i), "off");
      }
      Background.together(
          2,
          i ->
              () -> {
                try {
                  both.get(i).commit();
                } catch (ConflictException lost) {
                  assertThat(both.get(i).status()).isEqualTo(TransactionStatus.ROLLED_BACK);
                }
              });
      assertThat(committed()).containsValue("on");
    }
  }

  @Test
  void onlyForceIncrementAdvancesTheVersionAndOnlyOnCommit() throws IOException {
    given("a=1");
    for (LockMode mode : LockMode.values()) {
      long before = version("a");
      try (Transaction dropped = store.begin()) {
        dropped.lock("a", mode);
      }
      assertThat(version("a")).as("%s, rolled back", mode).isEqualTo(before);

      store.run(
          tx -> {
            tx.lock("a", mode);
            tx.lock("absent", mode);
          });
      assertThat(version("a") != before)
          .as("%s advances the version", mode)
          .isEqualTo(mode == OPTIMISTIC_FORCE_INCREMENT || mode == PESSIMISTIC_FORCE_INCREMENT);
      assertCommitted("a=1");
    }
  }

  @Test
  void strongerModeKeepsTheDutiesOfAnEarlierOptimisticOne() throws IOException {
    given("watched=1");
    long before = version("watched");
    store.run(
        tx -> {
          tx.lock("watched", OPTIMISTIC_FORCE_INCREMENT);
          tx.lock("watched", PESSIMISTIC_READ);
        });
    assertThat(version("watched")).isNotEqualTo(before);

    Transaction tx = store.begin(READ_COMMITTED);
    tx.lock("watched", OPTIMISTIC);
    given("watched=2");
    assertFails(
        VersionConflictException.class,
        "watched",
        () -> {
          tx.lock("watched", PESSIMISTIC_WRITE);
          tx.commit();
        });
  }

  @ParameterizedTest
  @EnumSource(LockMode.class)
  void rootCanBeLocked(LockMode mode) throws IOException {
    given("d/a=1");
    Transaction tx = store.begin();
    tx.lock("/", mode);
    assertThat(tx.lockMode("")).isEqualTo(mode);
    tx.writeString("d/b", "2");
    assertCommits(tx, "d/a=1", "d/b=2");
  }

  @Test
  void writeLockOnTheRootKeepsOutEveryCallThatLocks() throws IOException {
    useLockTimeout(Duration.ZERO);
    given("d/a=1", "other=2");
    Transaction holder = store.begin();
    holder.lock("", PESSIMISTIC_WRITE);

    Transaction tx = store.begin();
    Set<Operation> locking =
        fixture.has(StoreFixture.Trait.READS_TAKE_LOCKS)
            ? EnumSet.complementOf(EnumSet.of(Operation.REQUIRE_VERSION))
            : Operation.writes();
    for (Operation operation : locking) {
      String name =
          switch (operation) {
            case CREATE_FILE, CREATE_DIRECTORIES -> "d/new";
            case LIST, WALK -> "d";
            default -> "d/a";
          };
      assertThatThrownBy(() -> operation.apply(tx, name), "%s", operation)
          .isInstanceOf(LockTimeoutException.class);
    }
    for (String name : List.of("", "other", "d/a", "absent/too")) {
      assertThat(canLock(name, PESSIMISTIC_READ)).as(name).isFalse();
    }
    assertCommitted("d/a=1", "other=2");

    holder.commit();
    tx.delete("other");
    assertCommits(tx, "d/a=1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "top"})
  void readLockOnFolderKeepsOutWritersAtAnyDepth(String folder) throws IOException {
    useLockTimeout(Duration.ZERO);
    given("top/a=1", "top/sub/deep/a=1");
    Transaction holder = store.begin(READ_COMMITTED);
    holder.lock(folder, PESSIMISTIC_READ);

    Transaction tx = store.begin(READ_COMMITTED);
    for (String name : List.of("top/a", "top/new", "top/sub/deep/a", "top/sub/new/deep")) {
      assertThatThrownBy(() -> tx.writeString(name, "2"), "write %s", name)
          .isInstanceOf(LockTimeoutException.class);
      assertThat(canLock(name, PESSIMISTIC_WRITE)).as("write lock on %s", name).isFalse();
      assertThat(canLock(name, PESSIMISTIC_READ)).as("read lock on %s", name).isTrue();
    }
    assertThatThrownBy(() -> tx.deleteRecursively("top/sub/deep"))
        .isInstanceOf(LockTimeoutException.class);
    assertThat(canLock("top2/a", PESSIMISTIC_WRITE)).isEqualTo(!folder.isEmpty());

    holder.commit();
    tx.writeString("top/sub/deep/a", "2");
    assertCommits(tx, "top/a=1", "top/sub/deep/a=2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "top"})
  void readLockOnFolderWaitsForWriterDeepBeneathIt(String folder) throws Exception {
    given("top/sub/deep/a=1");
    Transaction writer = store.begin(READ_COMMITTED);
    writer.writeString("top/sub/deep/a", "2");
    Transaction tx = store.begin(READ_COMMITTED);
    var waiting = blocked(tx, () -> tx.lock(folder, PESSIMISTIC_READ));
    writer.commit();
    waiting.get();
    assertSees(tx, "top/sub/deep/a=2");
  }
}
