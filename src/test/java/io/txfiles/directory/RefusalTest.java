package io.txfiles.directory;

import static org.assertj.core.api.Assertions.as;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.txfiles.PublishDelayedException;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.StoreException;
import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.FutureTask;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A file system that refuses a change, for one name. */
@Timeout(120)
class RefusalTest {
  private static final Map<String, Store.Work<RuntimeException>> CHANGES =
      new TreeMap<>(
          Map.of(
              "replace", tx -> tx.writeString("d/old", "new"),
              "replace by a large file", tx -> tx.writeString("d/old", "x".repeat(70_000)),
              "create", tx -> tx.writeString("d/sub/new", "new"),
              "append", tx -> tx.appendString("d/old", " and more"),
              "delete", tx -> tx.deleteRecursively("d"),
              "move out", tx -> tx.move("d/old", "moved"),
              "move in", tx -> tx.move("other", "d/moved"),
              "replace a folder by a file",
                  tx -> {
                    tx.deleteRecursively("d");
                    tx.writeString("d", "a file");
                  }));

  private SimDisk disk = new SimDisk();
  private Path root = disk.path("/store");

  private DirectoryStore open(Publish publish) throws IOException {
    return SmallStores.singleThreaded(root).publish(publish).lockTimeout(Duration.ZERO).open();
  }

  private void refuse(String name, Call.Kind kind, Fault fault) {
    Path place = root.resolve(name);
    disk.intercept(
        call ->
            call.kind() == kind
                    && (call.path().startsWith(place)
                        || (call.other() != null && call.other().startsWith(place)))
                ? fault
                : Fault.NONE);
  }

  private void refuseRenamesTo(String name) {
    refuse(name, Call.Kind.RENAME, Fault.DENIED);
  }

  private static void delayed(ThrowingCallable call) {
    assertThatExceptionOfType(PublishDelayedException.class).isThrownBy(call);
  }

  private static void kill(Store store) throws IOException {
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void whateverIsRefusedTheCommitIsWholeOrAbsentAndTheStoreServesOnAndOpens(Publish publish)
      throws IOException {
    int waited = 0;
    for (var change : CHANGES.entrySet()) {
      for (Call.Kind kind : EnumSet.complementOf(EnumSet.of(Call.Kind.FORCE, Call.Kind.LOCK))) {
        for (Fault fault :
            List.of(Fault.DENIED, Fault.DISK_FULL, Fault.FAIL_AFTER, Fault.PARTIAL_THEN_FAIL)) {
          try {
            waited += commitDespite(publish, change.getValue(), kind, fault) ? 1 : 0;
          } catch (IOException | AssertionError e) {
            throw new AssertionError(change.getKey() + ", with " + fault + " at " + kind, e);
          }
        }
      }
    }
    assertThat(waited).isGreaterThan(50);
  }

  /** Returns whether the commit had to wait. */
  private boolean commitDespite(
      Publish publish, Store.Work<RuntimeException> change, Call.Kind kind, Fault fault)
      throws IOException {
    disk = new SimDisk();
    root = disk.path("/store");
    DirectoryStore store = open(publish);
    store.run(
        tx -> {
          tx.writeString("d/old", "old");
          tx.writeString("other", "other");
        });
    store.flush();
    Map<String, String> expected = Holdings.of(store);
    Transaction tx = store.begin();
    tx.writeString("first", "1");
    change.run(tx);
    tx.writeString("last", "2");
    Map<String, String> after = Holdings.of(tx);
    refuse("d", kind, fault);
    try {
      tx.commit();
      expected = after;
    } catch (PublishDelayedException e) {
      expected = after;
    } catch (RolledBackException e) {
      assertThat(root.resolve("first")).doesNotExist();
    }
    store.run(later -> later.writeString("later", "3"));
    expected.put("later", "3");
    boolean waited = catchThrowableOfType(PublishDelayedException.class, store::close) != null;
    assertThat(DirectoryStore.check(root).waiting().isEmpty()).isNotEqualTo(waited);

    try (DirectoryStore again = open(publish)) {
      disk.intercept(null);
      assertThat(Holdings.of(again)).isEqualTo(expected);
    }
    assertThat(Holdings.of(root)).isEqualTo(expected);
    assertThat(Snapshots.staged(root)).isEmpty();
    CheckReport report = DirectoryStore.check(root);
    assertThat(report.waiting()).isEmpty();
    assertThat(report.keptFiles()).isEmpty();
    return waited;
  }

  @ParameterizedTest
  @EnumSource(names = {"RENAME", "IN_PLACE"})
  void aDelayedCommitStandsAndHoldsBackWhatItWroteLater(Publish publish) throws IOException {
    DirectoryStore store = open(publish);
    refuseRenamesTo("data");
    List<TransactionStatus> heard = new ArrayList<>();
    Transaction tx = store.begin();
    tx.writeString("z-first", "1");
    tx.writeString("data", "2");
    tx.writeString("a-marker", "3");
    tx.afterCompletion(heard::add);

    assertThatExceptionOfType(PublishDelayedException.class)
        .isThrownBy(tx::commit)
        .withMessageContainingAll("\"data\"", "permission denied");

    assertThat(tx.status()).isEqualTo(TransactionStatus.COMMITTED);
    assertThat(heard).containsExactly(TransactionStatus.COMMITTED);
    assertThat(store.status().isAvailable()).isTrue();
    assertThat(Holdings.of(store)).containsOnlyKeys("z-first", "data", "a-marker");
    assertThat(Holdings.of(root)).containsOnlyKeys("z-first");
    assertThat(store.monitor().getWaiting())
        .containsExactly(
            new WaitingChange("data", "permission denied"),
            new WaitingChange("a-marker", "it comes after \"data\""));
    delayed(store::recover);
    delayed(store::flush);
    assertThat(store.monitor().getLogBytes()).as("what waits has left the log").isZero();

    disk.intercept(null);
    store.recover();
    assertThat(Holdings.of(root)).containsOnlyKeys("z-first", "data", "a-marker");
    assertThat(store.<Long, IOException>call(t -> t.attributes("data").version()))
        .isEqualTo(tx.committedVersion("data"));
    store.close();
  }

  @Test
  void aMovedFileKeepsItsOldNameUntilItHasTheNewOne() throws IOException {
    DirectoryStore store = open(Publish.RENAME);
    store.run(tx -> tx.writeString("in/a", "A"));
    refuseRenamesTo("b");
    delayed(
        () ->
            store.run(
                tx -> {
                  tx.move("in/a", "b");
                  tx.delete("in");
                  tx.appendString("b", "B");
                }));

    assertThat(Holdings.of(store)).isEqualTo(Map.of("b", "AB"));
    assertThat(Holdings.of(root)).containsOnlyKeys("in", "in/a");
    kill(store);
  }

  @Test
  void aLaterCommitToTheNameTakesThePlaceOfWhatWaits() throws IOException {
    try (DirectoryStore store = open(Publish.RENAME)) {
      refuseRenamesTo("10:30");
      delayed(() -> store.run(tx -> tx.writeString("10:30", "report")));
      delayed(() -> store.run(tx -> tx.appendString("10:30", ", revised")));
      delayed(store::flush);

      store.run(tx -> tx.move("10:30", "10-30"));

      assertThat(store.waiting()).isEmpty();
      assertThat(Holdings.of(root)).isEqualTo(Map.of("10-30", "report, revised"));
    }
    assertThat(root.resolve(".txfiles/waiting")).doesNotExist();
  }

  @Test
  void anOperatorWhoGivesUpIsHandedTheContent() throws IOException {
    DirectoryStore store = open(Publish.RENAME);
    store.run(tx -> tx.writeString("a", "old"));
    refuseRenamesTo("a");
    delayed(
        () ->
            store.run(
                tx -> {
                  tx.writeString("a", "new");
                  tx.writeString("b", "later");
                }));
    Transaction before = store.snapshot();

    Map<String, Path> kept = store.giveUp("/a");

    assertThat(kept).containsOnlyKeys("a");
    assertThat(store.monitor().getKeptFiles()).containsExactly(kept.get("a").toString());
    assertThat(Holdings.of(store)).isEqualTo(Map.of("a", "old", "b", "later"));
    assertThat(before.readString("a")).isEqualTo("new");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> store.giveUp("a"))
        .withMessageContaining("\"a\"");
    for (int seed = 0; seed < 20; seed++) {
      SimDisk image = disk.powerCut(seed);
      DirectoryStore.open(image.path("/store")).close();
      assertThat(Holdings.of(image.path("/store"))).isEqualTo(Map.of("a", "old", "b", "later"));
      assertThat(image.path(kept.get("a").toString())).hasContent("new");
    }
    kill(store);
  }

  @Test
  void aCommitSitsOutABriefRefusalAndHoldsNoLockMeanwhile() throws Exception {
    try (DirectoryStore store = SmallStores.threaded(root).lockTimeout(Duration.ofDays(1)).open()) {
      refuseRenamesTo("a");
      var commit =
          new FutureTask<>(
              () ->
                  store.call(
                      tx -> {
                        tx.writeString("a", "A");
                        tx.writeString("b", "B");
                        return true;
                      }));
      new Thread(commit).start();
      Holdings.await(() -> store.waiting().size() == 2);

      assertThat(store.<String, IOException>call(tx -> tx.readString("b"))).isEqualTo("B");
      assertThat(commit).isNotDone();
      disk.intercept(null);
      commit.get();
      assertThat(Holdings.of(root)).containsOnlyKeys("a", "b");
    }
  }

  @Test
  void aStopEndsACommitsWaitForItsFiles() throws Exception {
    DirectoryStore store = SmallStores.threaded(root).lockTimeout(Duration.ofDays(1)).open();
    refuseRenamesTo("a");
    var commit =
        new FutureTask<>(() -> catchThrowable(() -> store.run(tx -> tx.writeString("a", "A"))));
    new Thread(commit).start();
    Holdings.await(() -> !store.waiting().isEmpty());

    delayed(() -> store.stop(ShutdownMode.ROLLBACK, Duration.ofDays(1)));

    assertThat(commit.get()).isInstanceOf(PublishDelayedException.class);
  }

  @Test
  void theStoreKeepsTryingAlsoAfterARestart() throws Exception {
    DirectoryStore first = open(Publish.RENAME);
    refuseRenamesTo("a");
    delayed(() -> first.run(tx -> tx.writeString("a", "A")));
    delayed(first::close);
    assertThat(first.status().state()).isEqualTo(StoreStatus.State.STOPPED);
    assertThat(DirectoryStore.check(root).waiting())
        .containsExactly(new WaitingChange("a", "permission denied"));

    try (DirectoryStore store = SmallStores.threaded(root).open()) {
      disk.intercept(null);
      Holdings.await(() -> !Files.exists(root.resolve(".txfiles/waiting")));
      assertThat(store.waiting()).isEmpty();
      assertThat(root.resolve("a")).hasContent("A");
    }
  }

  @Test
  void attemptsLeaveNoDraftAndNoDescriptorBehind() throws IOException {
    DirectoryStore store = open(Publish.RENAME);
    refuseRenamesTo("a");
    delayed(() -> store.run(tx -> tx.writeString("a", "A")));
    delayed(store::flush);
    long bytes = disk.usedBytes();
    int descriptors = disk.openDescriptors();
    for (int i = 0; i < 10; i++) {
      delayed(store::flush);
    }
    assertThat(disk.usedBytes()).isEqualTo(bytes);
    assertThat(disk.openDescriptors()).isEqualTo(descriptors);
    kill(store);
  }

  @Test
  void whatAnotherProgramAddsWhileAnAppendWaitsIsNotLost() throws IOException {
    DirectoryStore first = open(Publish.RENAME);
    first.run(tx -> tx.writeString("log", "one\n"));
    first.flush();
    refuse("log", Call.Kind.WRITE, Fault.DISK_FULL);
    Throwable failure = catchThrowable(() -> first.run(tx -> tx.appendString("log", "ours\n")));
    assertThat(failure)
        .isInstanceOf(PublishDelayedException.class)
        .matches(StoreException::isDiskFull);
    delayed(first::close);
    disk.intercept(null);
    Files.writeString(root.resolve("log"), "theirs, and longer\n", StandardOpenOption.APPEND);

    open(Publish.RENAME).close();

    assertThat(root.resolve("log")).content().startsWith("one\nours\n");
    assertThat(DirectoryStore.check(root).keptFiles())
        .singleElement(as(InstanceOfAssertFactories.PATH))
        .hasContent("theirs, and longer\n");
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void whereARenameCannotCrossADraftIsMadeInTheFolderAndNoTransactionSeesIt(Publish publish)
      throws IOException {
    Files.createDirectories(root.resolve("quota"));
    disk.sync();
    List<SimDisk> killed = new ArrayList<>();
    try (DirectoryStore store = open(publish)) {
      disk.intercept(
          call -> {
            if (call.kind() != Call.Kind.RENAME
                || !call.other().startsWith(root.resolve("quota"))) {
              return Fault.NONE;
            } else if (!call.path().startsWith(root.resolve("quota"))) {
              return Fault.CROSS_DEVICE;
            }
            killed.add(disk.kill());
            try (Transaction tx = store.snapshot()) {
              assertThat(tx.list("quota")).containsExactly("a");
              assertThatThrownBy(() -> tx.exists("quota/" + call.path().getFileName()))
                  .isInstanceOf(InvalidPathException.class);
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
            return Fault.NONE;
          });
      store.run(tx -> tx.writeString("quota/a", "A"));
      store.flush();
    }
    assertThat(killed).hasSize(1);
    DirectoryStore.open(killed.get(0).path("/store")).close();
    for (Path tree : List.of(root, killed.get(0).path("/store"))) {
      assertThat(Holdings.of(tree)).isEqualTo(Map.of("quota", "/", "quota/a", "A"));
    }
  }

  @Test
  void aFileWhereAFolderIsNeededHidesNoPartOfACommit() throws IOException {
    try (DirectoryStore store = open(Publish.RENAME)) {
      store.run(tx -> tx.createDirectories("d"));
      Transaction prepared = store.begin();
      prepared.writeString("d/a", "A");
      prepared.prepare();
      Files.delete(root.resolve("d"));
      Files.writeString(root.resolve("d"), "in the way");
      delayed(prepared::commit);
      assertThat(store.prepared()).isEmpty();

      assertThat(Holdings.of(store)).isEqualTo(Map.of("d", "/", "d/a", "A"));

      store.run(tx -> tx.move("d/a", "a"));

      assertThat(store.waiting()).isEmpty();
      assertThat(Holdings.of(store)).isEqualTo(Map.of("d", "in the way", "a", "A"));
    }
    assertThat(root.resolve("a")).hasContent("A");
  }

  @Test
  void aDamagedListIsReportedAndASalvageDropsIt() throws IOException {
    DirectoryStore store = open(Publish.RENAME);
    refuseRenamesTo("a");
    delayed(() -> store.run(tx -> tx.writeString("a", "A")));
    delayed(store::close);
    Path list = root.resolve(".txfiles/waiting");
    byte[] whole = Files.readAllBytes(list);
    for (int i = 0; i < whole.length; i++) {
      byte[] damaged = whole.clone();
      damaged[i] ^= 1;
      Files.write(list, damaged);
      assertThat(DirectoryStore.check(root).problems())
          .singleElement()
          .asString()
          .contains("waiting");
    }
    assertThatExceptionOfType(StoreDamagedException.class).isThrownBy(() -> open(Publish.RENAME));

    assertThat(DirectoryStore.salvage(root)).isPresent();
    open(Publish.RENAME).close();
  }
}
