package io.txfiles.contract;

import static io.txfiles.Isolation.READ_COMMITTED;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ConflictException;
import io.txfiles.DeadlockException;
import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.contract.model.History;
import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NotDirectoryException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which transactions run side by side, which wait, and how a deadlock ends. */
abstract class ConcurrencyContract extends ContractPart {
  ConcurrencyContract(StoreContract suite) {
    super(suite);
  }

  /** On one thread, so a wait would end in a lock timeout. */
  @ParameterizedTest
  @EnumSource(Isolation.class)
  void differentFilesOfOneFolderChangeSideBySide(Isolation level) throws IOException {
    given("d/a=1", "d/b=1", "d/gone1=1", "d/gone2=1", "d/from1=1", "d/from2=2");
    Transaction first = store.begin(level);
    Transaction second = store.begin(level);
    first.writeString("d/a", "first");
    second.append("d/b", bytes("second"));
    first.createFile("d/new1");
    second.createFile("d/new2");
    first.delete("d/gone1");
    second.delete("d/gone2");
    first.move("d/from1", "d/to1");
    second.move("d/from2", "d/to2");
    second.commit();
    first.commit();
    assertCommitted("d/a=first", "d/b=1second", "d/new1=", "d/new2=", "d/to1=1", "d/to2=2");
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void oneMissingParentIsCreatedSideBySide(Isolation level) throws IOException {
    var all = List.of(store.begin(level), store.begin(level), store.begin(level));
    for (int i = 0; i < all.size(); i++) {
      all.get(i).writeString("new/parent/" + i, "x");
    }
    all.get(2).commit();
    all.get(0).rollback();
    all.get(1).commit();
    assertCommitted("new/parent/1=x", "new/parent/2=x");
    restart(ShutdownMode.KILL);
    assertCommitted("new/parent/1=x", "new/parent/2=x");
  }

  @Test
  void ownNewParentShowsWhatOthersCommitIntoIt() throws IOException {
    Transaction tx = store.begin(READ_COMMITTED);
    tx.writeString("new/mine", "1");
    given("new/theirs=2");
    assertSees(tx, "new/mine=1", "new/theirs=2");
    tx.delete("new/mine");
    assertFails(DirectoryNotEmptyException.class, "new", () -> tx.delete("new"));
    tx.move("new", "moved");
    assertCommits(tx, "moved/theirs=2");
  }

  @Test
  void missingParentCannotBecomeFileAndFolderAtOnce() throws Exception {
    Transaction asFolder = store.begin(READ_COMMITTED);
    Transaction asFile = store.begin(READ_COMMITTED);
    asFolder.writeString("x/child", "1");
    var late = blocked(asFile, () -> asFile.writeString("x", "2"));
    asFolder.commit();
    assertThatThrownBy(late::get).isInstanceOf(FileSystemException.class);

    Transaction second = store.begin(READ_COMMITTED);
    asFile.writeString("y", "2");
    late = blocked(second, () -> second.writeString("y/child", "1"));
    asFile.commit();
    assertThatThrownBy(late::get).isInstanceOf(NotDirectoryException.class);
    assertCommits(second, "x/child=1", "y=2");
  }

  @Test
  void onlyOneOfTwoCreatesFile() throws Exception {
    Transaction first = store.begin(READ_COMMITTED);
    Transaction second = store.begin(READ_COMMITTED);
    first.createFile("a");
    var waiting = blocked(second, () -> second.createFile("a"));
    first.commit();
    assertThatThrownBy(waiting::get).isInstanceOf(FileAlreadyExistsException.class);
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void folderAndWorkBeneathItExcludeEachOther(Isolation level) throws IOException {
    useLockTimeout(Duration.ofMillis(5));
    given("top/sub/old=1");
    for (var onFolder : List.of(Operation.MOVE_FROM, Operation.DELETE_RECURSIVELY)) {
      for (String beneath : List.of("top/sub/old", "top/sub/new", "top/new/deep")) {
        try (Transaction holder = store.begin(level);
            Transaction tx = store.begin(level)) {
          holder.writeString(beneath, "2");
          assertFails(LockTimeoutException.class, "top", () -> onFolder.apply(tx, "top"));
          holder.rollback();
          onFolder.apply(tx, "top");
          try (Transaction late = store.begin(level)) {
            assertFails(LockTimeoutException.class, "top", () -> late.writeString(beneath, "2"));
          }
        }
      }
    }
    assertCommitted("top/sub/old=1");
  }

  @Test
  void folderMoveThatWaitedTakesTheNewFileAlong() throws Exception {
    given("d/sub/old=1");
    Transaction writer = store.begin(READ_COMMITTED);
    Transaction mover = store.begin(READ_COMMITTED);
    writer.writeString("d/sub/new", "2");
    var waiting = blocked(mover, () -> mover.move("d", "e"));
    writer.commit();
    waiting.get();
    assertCommits(mover, "e/sub/old=1", "e/sub/new=2");
  }

  @Test
  void writerThatWaitedForFolderMoveStartsAfresh() throws Exception {
    given("d/sub/log=old");
    Transaction writer = store.begin(READ_COMMITTED);
    Transaction mover = store.begin(READ_COMMITTED);
    mover.move("d", "e");
    var waiting = blocked(writer, () -> writer.append("d/sub/log", bytes("new")));
    mover.commit();
    waiting.get();
    assertCommits(writer, "e/sub/log=old", "d/sub/log=new");
  }

  @Test
  void emptyFolderIsNotDeletedFromUnderNewFile() throws Exception {
    given("d/");
    Transaction writer = store.begin(READ_COMMITTED);
    Transaction deleter = store.begin(READ_COMMITTED);
    writer.writeString("d/new", "1");
    var waiting = blocked(deleter, () -> deleter.delete("d"));
    writer.commit();
    assertThatThrownBy(waiting::get).isInstanceOf(DirectoryNotEmptyException.class);
    assertCommits(deleter, "d/new=1");
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void copyHoldsWhatItCopiedWhateverHappensToTheSource(Isolation level) throws Exception {
    given("a=old", "d/log=old");
    Transaction copier = store.begin(level);
    copier.copy("a", "b");
    copier.copy("d", "e");
    var other = new Schedule(store, fixture, READ_COMMITTED);
    other.begin().write("a=new").act(tx -> tx.append("d/log", bytes("er"))).commit();
    copier.commit();
    other.finish();
    assertCommitted("a=new", "b=old", "d/log=older", "e/log=old");
  }

  @Test
  void stableReadersShareAndWriterWaitsForThemAll() throws Exception {
    assume(StoreFixture.Trait.READS_TAKE_LOCKS);
    given("d/a=1");
    var readers = List.of(store.begin(), store.begin(Isolation.REPEATABLE_READ));
    for (Transaction reader : readers) {
      assertSees(reader, "d/a=1");
    }
    Transaction writer = store.begin();
    var waiting = blocked(writer, () -> writer.writeString("d/a", "2"));
    readers.get(0).commit();
    assertThat(fixture.isWaiting(writer.id())).isTrue();
    readers.get(1).commit();
    waiting.get();
  }

  @Test
  void appendsFromManyThreadsAreAllKept() throws Exception {
    Background.together(
        4,
        thread ->
            () -> {
              for (int i = 0; i < 10; i++) {
                store.run(tx -> tx.append("new/log", bytes(String.valueOf(thread))));
              }
            });
    assertThat(store.begin().readString("new/log").chars().sorted().mapToObj(Character::toString))
        .containsExactly(
            ("0".repeat(10) + "1".repeat(10) + "2".repeat(10) + "3".repeat(10)).split("", 40));
  }

  @Test
  void randomSerializableTransactionsActAsIfOneByOne() throws Exception {
    assume(StoreFixture.Trait.READS_TAKE_LOCKS);
    int each = 50 * Integer.getInteger("txfiles.model.rounds", 1);
    var history = new History(store);
    Background.together(
        4,
        thread ->
            () -> {
              for (int i = 0; i < each; i++) {
                history.addTransaction(4L * i + thread);
              }
            });
    history.assertSerial();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void deadlockHasExactlyOneVictim(int lowest) throws Exception {
    List<Transaction> ring = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      var options = DEFAULTS.withIsolation(READ_COMMITTED).withId("ring-" + i);
      ring.add(store.begin(options.withPriority(i == lowest ? -1 : 1)));
      ring.get(i).writeString("f" + i, "x");
    }
    Background.together(3, i -> () -> reachForNext(ring.get(i), "f" + (i + 1) % 3));

    var victims = ring.stream().filter(tx -> tx.status() != TransactionStatus.COMMITTED).toList();
    assertThat(victims).hasSize(1);
    Transaction victim = victims.get(0);
    var failure = assertFails(DeadlockException.class, victim.id(), victim::commit);
    assertThat(committed()).hasSize(2).doesNotContainKey("f" + ring.indexOf(victim));
    if (fixture.has(StoreFixture.Trait.CHOOSES_DEADLOCK_VICTIM)) {
      assertThat(victim).isSameAs(ring.get(lowest));
      assertThat(failure).hasMessageContainingAll("ring-0", "ring-1", "ring-2", "f0", "f1", "f2");
    }
  }

  private static void reachForNext(Transaction tx, String name) throws IOException {
    try {
      tx.lock(name, LockMode.PESSIMISTIC_WRITE);
      tx.commit();
    } catch (DeadlockException e) {
      assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void youngestOfEqualPrioritiesIsTheVictim(boolean youngestWaitsFirst) throws Exception {
    assume(StoreFixture.Trait.CHOOSES_DEADLOCK_VICTIM);
    Transaction oldest = store.begin(READ_COMMITTED);
    oldest.writeString("old", "1");
    Transaction youngest = store.begin(READ_COMMITTED);
    youngest.writeString("young", "1");

    Background.Step ofOldest = () -> reachForNext(oldest, "young");
    Background.Step ofYoungest = () -> reachForNext(youngest, "old");
    var waiting = youngestWaitsFirst ? blocked(youngest, ofYoungest) : blocked(oldest, ofOldest);
    (youngestWaitsFirst ? ofOldest : ofYoungest).run();
    waiting.get();

    assertThatThrownBy(youngest::commit).isInstanceOf(DeadlockException.class);
    assertCommitted("old=1");
  }

  /**
   * A save may fail only because another has succeeded since its version was read. So each success
   * costs the three other editors at most one save each, whatever the timing.
   */
  @Test
  void ofEditorsWhoSaveOneVersionOneWins() throws Exception {
    int editors = 4;
    int saves = 25;
    given("page=");
    List<Long> replaced = new CopyOnWriteArrayList<>();
    Background.together(
        editors,
        editor ->
            () -> {
              for (int i = 0; i < saves; i++) {
                long version = store.call(tx -> tx.attributes("page").version());
                if (save(version, "by " + editor)) {
                  replaced.add(version);
                }
              }
            });

    assertThat(replaced).doesNotHaveDuplicates().hasSizeGreaterThanOrEqualTo(saves);
    assertThat(store.begin().list("history"))
        .containsExactlyInAnyOrderElementsOf(replaced.stream().map(String::valueOf).toList());
  }

  private boolean save(long version, String text) throws IOException {
    try (Transaction tx = store.begin()) {
      tx.copy("page", "history/" + version, REPLACE_EXISTING);
      tx.requireVersion("page", version);
      tx.writeString("page", text);
      tx.commit();
      return true;
    } catch (ConflictException lost) {
      return false;
    }
  }
}
