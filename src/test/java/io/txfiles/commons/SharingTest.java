package io.txfiles.commons;

import static io.txfiles.commons.Calls.commit;
import static io.txfiles.commons.Calls.outcome;
import static io.txfiles.commons.Calls.put;
import static io.txfiles.commons.Calls.tree;
import static io.txfiles.commons.Calls.write;
import static org.apache.commons.transaction.file.ResourceManager.PREPARE_SUCCESS;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_KILL;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_NORMAL;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_ROLLBACK;
import static org.apache.commons.transaction.file.ResourceManager.STATUS_NO_TRANSACTION;
import static org.apache.commons.transaction.file.ResourceManager.STATUS_PREPARED;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Several managers on one folder, at the same time and one after another. */
class SharingTest extends ManagerFixture {

  @Test
  void managersShareLocksByRealPathAndStopAlone() throws Exception {
    FileResourceManager first = started("t");
    Path real = store;
    store = Files.createSymbolicLink(dir.resolve("alias"), real);
    FileResourceManager second = started("t");
    write(first, "t", "a", "first");
    assertThat(outcome(() -> write(second, "t", "a", "second"))).isEqualTo("ERR_NO_LOCK");

    first.stop(SHUTDOWN_MODE_KILL);
    write(second, "t", "a", "second");
    second.commitTransaction("t");
    second.stop(SHUTDOWN_MODE_NORMAL);
    try (Store free = DirectoryStore.open(real)) {
      assertThat(free.<String, RuntimeException>call(tx -> tx.readString("a"))).isEqualTo("second");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aManagerForEachCallLosesNoUpdate(boolean stopsIt) throws Exception {
    put(store, "count=0");
    Callable<String> increment =
        () -> {
          FileResourceManager m = started();
          m.setDefaultTransactionTimeout(LONG);
          m.startTransaction("same");
          m.lockResource("count", "same");
          int count = Integer.parseInt(Calls.text(m.readResource("same", "count")));
          write(m, "same", "count", String.valueOf(count + 1));
          m.commitTransaction("same");
          String id = m.generatedUniqueTxId();
          assertThat(!stopsIt || m.stop(SHUTDOWN_MODE_NORMAL)).isTrue();
          return id;
        };
    ExecutorService pool = Executors.newFixedThreadPool(4);
    try {
      var ids = new HashSet<String>();
      for (Future<String> done : pool.invokeAll(Collections.nCopies(40, increment))) {
        ids.add(done.get());
      }
      assertThat(ids).hasSize(40);
    } finally {
      pool.shutdown();
    }
    assertThat(tree(store)).containsExactly("count=40");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", ".txfiles", "d"})
  void theFolderMayBeDeletedBetweenTwoManagers(String deleted) throws Exception {
    FileResourceManager old = started();
    commit(old, "d/old", "O");
    PathUtils.deleteDirectory(store.resolve(deleted));
    put(store, "d/old=by hand");

    FileResourceManager fresh = started();
    commit(fresh, "b", "B");
    commit(old, "c", "C");
    old.stop(SHUTDOWN_MODE_NORMAL);
    fresh.stop(SHUTDOWN_MODE_NORMAL);
    started();
    assertThat(tree(store)).containsExactly("b=B", "c=C", "d/old=by hand");
  }

  @Test
  void aStoreThatIsOpenElsewhereIsRefusedUntilItIsFree() throws Exception {
    FileResourceManager m = stopped();
    try (Store other = DirectoryStore.open(store)) {
      assertThat(outcome(m::start)).isEqualTo("system ERR_SYSTEM");
      assertThat(outcome(m::reset)).isEqualTo("UncheckedIOException");
      assertThat(other.status().isAvailable()).isTrue();
    }
    m.start();
    assertThat(m.resourceExists("a")).isFalse();
  }

  @ParameterizedTest
  @ValueSource(strings = {"work", "store/work", "store", ""})
  void resetEmptiesTheStoreUnderEveryManager(String workFolder) throws Exception {
    work = dir.resolve(workFolder);
    put(store, "own/file=mine");
    put(work, "junk/file=J");
    FileResourceManager other = started("running", "prepared");
    commit(other, "a", "A");
    write(other, "running", "b", "B");
    write(other, "prepared", "c", "C");
    other.prepareTransaction("prepared");
    assertThat(tree(store)).contains("a=A", "own/file=mine");

    stopped().reset();
    assertThat(tree(store)).isSubsetOf("work/");
    assertThat(work).isDirectory();
    assertThat(work.resolve("junk")).doesNotExist();
    assertThat(outcome(() -> other.commitTransaction("running"))).isNotEqualTo("ok");
    assertThat(outcome(() -> other.commitTransaction("prepared"))).isNotEqualTo("ok");
    commit(other, "b", "after");
    assertThat(tree(store)).isSubsetOf("work/", "b=after").contains("b=after");
  }

  @ParameterizedTest
  @ValueSource(ints = {SHUTDOWN_MODE_NORMAL, SHUTDOWN_MODE_ROLLBACK, SHUTDOWN_MODE_KILL})
  void aPreparedTransactionSurvivesARestartAndIsFinishedByItsId(int mode) throws Exception {
    FileResourceManager before = started();
    before.startTransaction(17);
    write(before, 17, "a", "A");
    assertThat(before.prepareTransaction(17)).isEqualTo(PREPARE_SUCCESS);
    assertThat(before.stop(mode, 0)).isTrue();

    FileResourceManager after = started("t");
    assertThat(warnings.seen).singleElement().asString().contains("17 was left prepared");
    assertThat(after.getTransactionState(17)).isEqualTo(STATUS_PREPARED);
    assertThat(outcome(() -> after.startTransaction(17))).isEqualTo("ERR_DUP_TX");
    assertThat(outcome(() -> write(after, "t", "a", "x"))).isEqualTo("ERR_NO_LOCK");
    after.commitTransaction(17);
    assertThat(after.getTransactionState(17)).isEqualTo(STATUS_NO_TRANSACTION);
    assertThat(tree(store)).containsExactly("a=A");
  }

  @Test
  void anIdThatTwoManagersUsedIsStillFoundAfterARestart() throws Exception {
    FileResourceManager first = started("t");
    FileResourceManager second = started("t");
    write(first, "t", "a", "A");
    write(second, "t", "b", "B");
    second.prepareTransaction("t");
    first.stop(SHUTDOWN_MODE_KILL);
    second.stop(SHUTDOWN_MODE_KILL);
    started().commitTransaction("t");
    assertThat(tree(store)).containsExactly("b=B");
  }

  @Test
  void theSwitchRollsBackOnlyWhatNoManagerHasInHand() throws Exception {
    FileResourceManager gone = started("orphan", "marked");
    FileResourceManager alive = started("mine");
    write(gone, "orphan", "a", "A");
    write(gone, "marked", "b", "B");
    write(alive, "mine", "c", "C");
    gone.prepareTransaction("orphan");
    gone.prepareTransaction("marked");
    gone.markTransactionForRollback("marked");
    alive.prepareTransaction("mine");
    gone.stop(SHUTDOWN_MODE_KILL);

    FileResourceManager next = stopped();
    next.setRollbackPreparedOnStart(true);
    next.start();
    assertThat(warnings.seen).singleElement().asString().contains("orphan", "rolled back");
    assertThat(outcome(() -> next.commitTransaction("orphan"))).isEqualTo("ERR_NO_TX");
    alive.commitTransaction("mine");
    assertThat(tree(store)).containsExactly("c=C");
  }

  @Test
  void aRefusedCallDoesNotTakeOverAnothersPreparedTransaction() throws Exception {
    FileResourceManager owner = started("t");
    write(owner, "t", "a", "A");
    owner.prepareTransaction("t");
    FileResourceManager stranger = started();
    assertThat(outcome(() -> write(stranger, "t", "b", "B"))).isEqualTo("ERR_TX_INACTIVE");
    stranger.stop(SHUTDOWN_MODE_KILL);

    stranger.setRollbackPreparedOnStart(true);
    stranger.start();
    owner.commitTransaction("t");
    assertThat(tree(store)).containsExactly("a=A");
  }

  @Test
  void resetGoesOnWhenAPreparedTransactionCommitsMeanwhile() throws Exception {
    FileResourceManager m = started("first", "second");
    for (String tx : List.of("first", "second")) {
      write(m, tx, tx, "x");
      m.prepareTransaction(tx);
    }
    SharedEngine engine = Engines.ALL.join(store);
    List<Transaction> both = engine.exclusively(Store::prepared);
    engine.leave();
    var commit = new FutureTask<>(() -> outcome(both.get(1)::commit));
    both.get(0).afterCompletion(status -> commit.run());
    m.reset();
    assertThat(commit.get()).isEqualTo("ok");
    assertThat(tree(store)).isEmpty();
  }
}
