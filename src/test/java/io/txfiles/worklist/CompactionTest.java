package io.txfiles.worklist;

import static io.txfiles.worklist.Lists.LONG;
import static io.txfiles.worklist.Lists.created;
import static io.txfiles.worklist.Lists.ids;
import static io.txfiles.worklist.Lists.item;
import static io.txfiles.worklist.Lists.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Background compaction, and what else needs to look beneath a directory store. */
class CompactionTest {
  private final SimDisk disk = new SimDisk();
  private final Path root = disk.path("/store");
  @AutoClose private DirectoryStore store;

  @BeforeEach
  void open() throws IOException {
    store = SmallStores.singleThreaded(root).lockTimeout(LONG).open();
  }

  @Test
  void aLongJournalIsCompactedUnasked() throws IOException {
    Worklist list = created(store, "list").withHistory(5);
    store.run(
        tx -> {
          for (int i = 0; i < 120; i++) {
            list.addOrChange(tx, item("a", i));
          }
        });

    assertThat(list.awaitCompaction(LONG)).isTrue();
    assertThat(lines("list/journal.jsonl")).hasSize(6);
    assertThat(lines("list/snapshot.jsonl")).hasSize(2);
    assertThat(Lists.items(list)).containsExactly(item("a", 119));
    assertThat(list.revision().count()).isEqualTo(120);
  }

  @Test
  void aListThatIsGoneNeedsNoCompactionUnlessOneWasAskedFor() throws IOException {
    Worklist list = created(store, "list").withHistory(0);
    store.run(
        tx -> {
          for (int i = 0; i < 120; i++) {
            list.addOrChange(tx, item("a", i));
          }
          tx.move("list", "archive");
        });
    assertThat(list.awaitCompaction(LONG)).isTrue();

    list.requestCompaction();
    assertThatThrownBy(() -> list.awaitCompaction(LONG))
        .hasCauseInstanceOf(NoSuchFileException.class);
  }

  @Test
  void requestsMergeIntoOneJobForEachListAndListsAreIndependent() throws Exception {
    Worklist busy = created(store, "busy", "a");
    Worklist free = created(store, "free", "a").withHistory(0);
    long commits;
    try (Transaction tx = store.begin()) {
      busy.lock(tx);
      busy.withHistory(0).requestCompaction();
      until(() -> store.monitor().getLocks().stream().anyMatch(l -> !l.waiters().isEmpty()));
      for (int i = 0; i < 20; i++) {
        Worklist.at(store, "/busy").requestCompaction();
      }
      assertThat(threads("busy")).singleElement().matches(Thread::isDaemon);
      assertThat(busy.awaitCompaction(Duration.ofMillis(10))).isFalse();

      free.requestCompaction();
      assertThat(free.awaitCompaction(LONG)).isTrue();
      assertThat(lines("free/journal.jsonl")).hasSize(1);
      commits = store.monitor().getCommitCount();
    }

    assertThat(Worklist.at(store, "busy").awaitCompaction(LONG)).isTrue();
    assertThat(store.monitor().getCommitCount()).isEqualTo(commits + 2);
    assertThat(lines("busy/journal.jsonl")).hasSize(1);
    until(() -> threads("busy").isEmpty());
  }

  @Test
  void aFailedJobIsReportedOnceAndChangesNothing() throws IOException {
    Worklist list = created(store, "list", "a");
    store.run(tx -> tx.append("list/journal.jsonl", new byte[] {'{'}));
    List<String> before = lines("list/journal.jsonl");
    list.requestCompaction();

    assertThatThrownBy(() -> list.awaitCompaction(LONG))
        .hasCauseInstanceOf(StoreDamagedException.class)
        .hasMessageContaining("journal.jsonl, line 3");
    assertThat(list.awaitCompaction(Duration.ZERO)).isTrue();
    assertThat(lines("list/journal.jsonl")).isEqualTo(before);
  }

  @Test
  void aStoppedStoreIsNotKeptAlive() throws Exception {
    WeakReference<Store> stopped = usedAndStopped();

    until(
        () -> {
          System.gc();
          return stopped.get() == null;
        });
  }

  private static WeakReference<Store> usedAndStopped() throws IOException {
    try (Store other = Lists.inMemory()) {
      Worklist list = created(other, "list", "a");
      list.requestCompaction();
      assertThat(list.awaitCompaction(LONG)).isTrue();
      assertThat(list.awaitChange(list.revision(), Duration.ZERO)).isFalse();
      Transaction undecided = other.begin();
      list.add(undecided, item("b"));
      undecided.prepare();
      return new WeakReference<>(other);
    }
  }

  @Test
  void aHandEditWhileTheStoreIsClosedIsSeenEvenWithTheOldTimeAndSize() throws IOException {
    assertThat(ids(created(store, "list", "a"))).containsExactly("a");
    store.close();
    Path journal = root.resolve("list/journal.jsonl");
    var time = Files.getLastModifiedTime(journal);
    Files.writeString(journal, Files.readString(journal).replace("\"a\"", "\"b\""));
    Files.setLastModifiedTime(journal, time);
    open();

    assertThat(ids(Worklist.at(store, "list"))).containsExactly("b");
  }

  @Test
  void editsAndUpdatesThroughNewHandlesNeverReadTheSnapshotAgain() throws IOException {
    Worklist list =
        created(store, "list", IntStream.range(0, 50).mapToObj(i -> "" + i).toArray(String[]::new));
    list.compact();
    Revision source = list.revision();
    var reads = new AtomicInteger();
    disk.intercept(
        call -> {
          if (call.kind() == Call.Kind.READ && call.path().endsWith("snapshot.jsonl")) {
            reads.incrementAndGet();
          }
          return Fault.NONE;
        });

    for (int i = 1; i <= 10; i++) {
      WorkItem item = item("" + i, i);
      store.run(
          tx -> {
            Worklist.at(store, "list").change(tx, item);
            var savepoint = tx.savepoint();
            Worklist.at(store, "list").remove(tx, "0");
            tx.rollbackTo(savepoint);
            Worklist.at(store, "list").change(tx, item);
          });
      assertThat(Worklist.at(store, "list").updateSince(source).all()).hasSize(i);
    }
    assertThat(reads).hasValue(0);

    list.compact();
    list.revision();
    assertThat(reads).hasPositiveValue();
  }

  private List<String> lines(String file) throws IOException {
    return Files.readAllLines(root.resolve(file));
  }

  private static List<Thread> threads(String folder) {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().equals("txfiles-compact " + folder))
        .toList();
  }
}
