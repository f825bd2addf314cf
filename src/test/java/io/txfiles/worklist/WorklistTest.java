package io.txfiles.worklist;

import static io.txfiles.worklist.Lists.created;
import static io.txfiles.worklist.Lists.ids;
import static io.txfiles.worklist.Lists.item;
import static io.txfiles.worklist.Lists.items;
import static io.txfiles.worklist.Lists.waiting;
import static io.txfiles.worklist.UpdateType.ADDED;
import static io.txfiles.worklist.UpdateType.ADDED_OR_CHANGED;
import static io.txfiles.worklist.UpdateType.CHANGED;
import static io.txfiles.worklist.UpdateType.REMOVED;
import static io.txfiles.worklist.UpdateType.REMOVED_OR_NOTHING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Store;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

class WorklistTest extends OnEitherStore {
  private static final Duration FOREVER = ChronoUnit.FOREVER.getDuration();

  @Test
  void eachEditIsOneCountUnderItsOwnType() throws IOException {
    Worklist list = created(store, "/lists/./a/");
    List<ItemUpdate> seen = new ArrayList<>();
    for (Store.Work<IOException> edit :
        List.<Store.Work<IOException>>of(
            tx -> list.add(tx, item("a", 1)),
            tx -> list.change(tx, item("a", 2)),
            tx -> assertThat(list.remove(tx, "a")).isEqualTo(item("a", 2)),
            tx -> list.addOrChange(tx, item("a", 3)),
            tx -> assertThat(list.removeIfPresent(tx, "a")).isTrue(),
            tx -> assertThat(list.removeIfPresent(tx, "a")).isFalse())) {
      Revision before = list.revision();
      store.run(edit);
      WorklistUpdate update = list.updateSince(before);
      seen.addAll(update.all());
      assertThat(update.listId()).isEqualTo("lists/a");
      assertThat(update.sourceRevision()).isEqualTo(before);
      assertThat(update.targetRevision())
          .isEqualTo(new Revision(before.initialized(), seen.size()));
    }

    assertThat(seen)
        .containsExactly(
            new ItemUpdate(ADDED, item("a", 1)),
            new ItemUpdate(CHANGED, item("a", 2)),
            new ItemUpdate(REMOVED, item("a", 2)),
            new ItemUpdate(ADDED_OR_CHANGED, item("a", 3)),
            new ItemUpdate(REMOVED_OR_NOTHING, item("a", 3)),
            new ItemUpdate(REMOVED_OR_NOTHING, WorkItem.of("a", "", 0)));
  }

  @Test
  void aRefusedEditRecordsNothingAndLeavesTheTransactionUsable() throws IOException {
    Worklist list = created(store, "list", "a");
    Worklist none = Worklist.at(store, "none");
    store.run(
        tx -> {
          assertThatIllegalArgumentException()
              .isThrownBy(() -> list.add(tx, item("a")))
              .withMessageContainingAll("\"list\"", "\"a\" is already");
          assertThatIllegalArgumentException().isThrownBy(() -> list.change(tx, item("b")));
          assertThatIllegalArgumentException().isThrownBy(() -> list.remove(tx, "b"));
          assertThatThrownBy(() -> list.create(tx)).isInstanceOf(FileAlreadyExistsException.class);
          assertThatThrownBy(() -> none.add(tx, item("a")))
              .isInstanceOf(NoSuchFileException.class)
              .hasMessageContaining("no worklist in \"none\"");
          assertThat(none.exists(tx)).isFalse();
          list.add(tx, item("b"));
          assertThat(list.find(tx, "b")).contains(item("b"));
          assertThat(list.revision(tx).count()).isEqualTo(2);
        });

    assertThat(ids(list)).containsExactly("a", "b");
  }

  @Test
  void theHighestPriorityFollowsTheItemsAndIsNormalWithoutAny() throws IOException {
    Worklist list = created(store, "list");
    assertThat(list.updateSince(list.revision()).maxPriority()).isZero();
    store.run(tx -> list.add(tx, item("low", Integer.MIN_VALUE)));
    store.run(tx -> list.add(tx, item("high", Integer.MAX_VALUE)));
    assertThat(list.updateSince(list.revision()).maxPriority()).isEqualTo(Integer.MAX_VALUE);
    store.run(tx -> list.change(tx, item("high", -1)));
    assertThat(list.updateSince(list.revision()).maxPriority()).isEqualTo(-1);
    store.run(tx -> list.remove(tx, "high"));
    assertThat(list.updateSince(list.revision()).maxPriority()).isEqualTo(Integer.MIN_VALUE);
  }

  @Test
  void aRevisionThatTheHistoryDoesNotReachGetsAFullUpdate() throws IOException {
    Worklist list = created(store, "list", "c", "b", "a").withHistory(1);
    list.compact();
    var born = list.revision().initialized();

    for (Revision source :
        List.of(
            Revision.NONE,
            new Revision(born.plusNanos(1), 3),
            new Revision(born, 4),
            new Revision(born, 1))) {
      WorklistUpdate update = list.updateSince(source);
      assertThat(update.isFull()).isTrue();
      assertThat(update.sourceRevision()).isEqualTo(source);
      assertThat(update.all())
          .isEqualTo(items(list).stream().map(item -> new ItemUpdate(ADDED, item)).toList());
    }
    WorklistUpdate kept = list.updateSince(new Revision(born, 2));
    assertThat(kept.isFull()).isFalse();
    assertThat(kept.all()).containsExactly(new ItemUpdate(ADDED, item("a")));
  }

  @Test
  void anyTextComesBackFromTheJournalAndFromTheSnapshot() throws IOException {
    Worklist list = created(store, "list");
    List<WorkItem> awkward =
        AWKWARD.stream()
            .map(
                text ->
                    WorkItem.of(text, text, 0)
                        .withState(text)
                        .withTitle(Locale.FRENCH, text)
                        .withAttribute(text, text))
            .toList();
    store.run(
        tx -> {
          for (WorkItem item : awkward) {
            list.add(tx, item);
          }
        });

    assertThat(items(list)).containsExactlyInAnyOrderElementsOf(awkward);
    list.withHistory(0).compact();
    restart(PATIENT);
    assertThat(items(Worklist.at(store, "list"))).containsExactlyInAnyOrderElementsOf(awkward);
  }

  @Test
  void writersAtEveryLevelAndOnTwoNodesNeitherDeadlockNorLoseAnEdit() throws Exception {
    Worklist list = created(store, "list", "counter");
    List<Store> nodes = List.of(store, otherNode());

    together(
        4,
        n ->
            () -> {
              Store node = nodes.get(n % 2);
              for (int i = 0; i < 8; i++) {
                try (Transaction tx = node.begin(LEVELS.get(n))) {
                  Worklist mine = Worklist.at(node, "list");
                  mine.add(tx, item(n + "-" + i, -1));
                  mine.change(tx, item("counter", mine.find(tx, "counter").get().priority() + 1));
                  tx.commit();
                }
              }
              return null;
            });

    assertThat(items(list)).hasSize(33).startsWith(item("counter", 32));
    assertThat(list.revision().count()).isEqualTo(65);
  }

  @Test
  void threadsThatShareATransactionTakeTurns() throws Exception {
    Worklist list = created(store, "list");
    try (Transaction tx = store.begin()) {
      together(
          4,
          n ->
              () -> {
                for (int i = 0; i < 15; i++) {
                  list.add(tx, item(n + "-" + i));
                }
                return null;
              });
      tx.commit();
    }

    assertThat(items(list)).hasSize(60);
  }

  @Test
  void readersAtEveryLevelSeeWholeCommitsWhileTheListIsCompacted() throws Exception {
    Worklist list = created(store, "list").withHistory(1);
    Store node = otherNode();
    int rounds = 12;

    together(
        5,
        n ->
            () -> {
              for (int i = 0; n == 4 && i < rounds; i++) {
                String id = "r" + i;
                store.run(
                    tx -> {
                      list.add(tx, item(id + "a"));
                      list.add(tx, item(id + "b"));
                    });
                list.compact();
              }
              for (int size = 0; n < 4 && size < 2 * rounds; ) {
                var level = TransactionOptions.defaults().withIsolation(LEVELS.get(n));
                int now =
                    node.call(level.withReadOnly(true), Worklist.at(node, "list")::items).size();
                assertThat(now).isEven().isGreaterThanOrEqualTo(size);
                size = now;
              }
              return null;
            });
  }

  @Test
  void aCommitWakesAWaiterWithoutPolling() throws Exception {
    Worklist list = created(store, "list").withPollInterval(FOREVER);
    Revision known = list.revision();
    assertThat(list.awaitChange(known, Duration.ofMillis(10))).isFalse();
    Future<Boolean> changed = waiting(() -> list.awaitChange(known, FOREVER));

    store.run(tx -> Worklist.at(store, "list").add(tx, item("a")));

    assertThat(changed.get()).isTrue();
    assertThat(list.awaitChange(known, Duration.ZERO)).isTrue();
  }

  @Test
  void aWaiterNoticesACommitThatItIsNotToldOf() throws Exception {
    Worklist before = created(store, "list");
    Transaction tx = store.begin();
    before.add(tx, item("a"));
    tx.prepare();
    restart(PATIENT);
    Worklist list = Worklist.at(store, "list").withPollInterval(Duration.ofMillis(10));
    Revision known = list.revision();
    Future<Boolean> changed = waiting(() -> list.awaitChange(known, FOREVER));

    otherNode().prepared().get(0).commit();

    assertThat(changed.get()).isTrue();
    assertThat(ids(list)).containsExactly("a");
  }

  @Test
  void aWaitEndsWithAnInterruptOrWhenTheStoreStops() throws Exception {
    Worklist list = created(store, "list").withPollInterval(FOREVER);
    Revision known = list.revision();
    Thread.currentThread().interrupt();
    assertThatThrownBy(() -> list.awaitChange(known, FOREVER))
        .isInstanceOf(InterruptedIOException.class);
    assertThat(Thread.interrupted()).isTrue();

    Future<Boolean> changed = waiting(() -> list.awaitChange(known, FOREVER));
    store.close();

    assertThatThrownBy(changed::get).hasCauseInstanceOf(StoreStoppedException.class);
  }
}
