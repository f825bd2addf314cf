package io.txfiles.worklist;

import static io.txfiles.worklist.Lists.created;
import static io.txfiles.worklist.Lists.ids;
import static io.txfiles.worklist.Lists.item;
import static io.txfiles.worklist.Lists.items;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.Isolation;
import io.txfiles.LockTimeoutException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.commons.io.function.IORunnable;
import org.junit.jupiter.api.Test;

/** Nothing leaves the state in memory stale or polluted. Ids of one length defeat a size check. */
class FreshnessTest extends OnEitherStore {
  @Test
  void aRollbackTakesBackBothListsAndTheDocument() throws IOException {
    Worklist from = created(store, "from", "a");
    Worklist to = created(store, "to");
    store.run(tx -> tx.writeString("from/a.txt", "text"));
    try (Transaction tx = store.begin()) {
      to.add(tx, from.remove(tx, "a"));
      tx.move("from/a.txt", "to/a.txt");
      assertThat(ids(to.items(tx))).containsExactly("a");
      assertThat(ids(to)).isEmpty();
    }
    store.run(tx -> to.add(tx, item("b")));

    assertThat(ids(from)).containsExactly("a");
    assertThat(ids(to)).containsExactly("b");
    store.run(tx -> assertThat(tx.readString("from/a.txt")).isEqualTo("text"));
  }

  @Test
  void goingBackToASavepointUndoesTheEditsAfterIt() throws IOException {
    Worklist list = created(store, "list", "a");
    store.run(
        tx -> {
          var start = tx.savepoint();
          list.add(tx, item("x"));
          tx.rollbackTo(start);
          list.add(tx, item("b"));
          list.add(tx, item("c"));
          var middle = tx.savepoint();
          list.add(tx, item("y"));
          tx.rollbackTo(middle);
          assertThat(ids(list.items(tx))).containsExactly("a", "b", "c");
          list.delete(tx);
          list.create(tx);
          list.add(tx, item("z"));
          tx.rollbackTo(middle);
          Worklist.at(store, "list").add(tx, item("d"));
          assertThat(ids(list.items(tx))).containsExactly("a", "b", "c", "d");
        });

    assertThat(ids(list)).containsExactly("a", "b", "c", "d");
  }

  @Test
  void anotherListPutInPlaceInsideATransactionIsSeen() throws IOException {
    Worklist list = Worklist.at(store, "list");
    Worklist other = Worklist.at(store, "other");
    store.run(
        tx -> {
          list.create(tx);
          list.add(tx, item("a"));
          other.create(tx);
          other.add(tx, item("b"));
          tx.deleteRecursively("list");
          tx.move("other", "list");
          assertThat(ids(list.items(tx))).containsExactly("b");
          list.add(tx, item("a"));
        });

    assertThat(ids(list)).containsExactly("a", "b");
  }

  @Test
  void listsOfOneCommitAndOneSizeAreToldApartWhenTheirFoldersAreSwapped() throws IOException {
    Worklist left = Worklist.at(store, "left/list");
    Worklist right = Worklist.at(store, "right/list");
    store.run(
        tx -> {
          left.create(tx);
          left.add(tx, item("a"));
          right.create(tx);
          right.add(tx, item("b"));
        });
    for (boolean commit : new boolean[] {false, true}) {
      assertThat(ids(left)).containsExactly("a");
      assertThat(ids(right)).containsExactly("b");
      try (Transaction tx = store.begin()) {
        tx.move("left", "aside");
        tx.move("right", "left");
        tx.move("aside", "right");
        assertThat(ids(left.items(tx))).containsExactly("b");
        if (commit) {
          tx.commit();
        }
      }
    }

    assertThat(ids(left)).containsExactly("b");
    assertThat(ids(right)).containsExactly("a");
  }

  @Test
  void aPreparedEditShowsOnlyOnceItCommits() throws IOException {
    Worklist list = created(store, "list");
    for (String id : new String[] {"x", "a"}) {
      Transaction tx = store.begin();
      list.add(tx, item(id));
      tx.prepare();
      assertThat(ids(list)).isEmpty();
      if (id.equals("x")) {
        tx.rollback();
      } else {
        tx.commit();
      }
    }

    assertThat(ids(list)).containsExactly("a");
  }

  @Test
  void anOpenEditIsInvisibleAndOnlyReadCommittedGetsPastIt() throws IOException {
    restart(IMPATIENT);
    Worklist list = created(store, "list", "a");
    try (Transaction writer = store.begin()) {
      list.add(writer, item("x"));
      for (Isolation level : Isolation.values()) {
        try (Transaction reader = store.begin(level)) {
          if (level == Isolation.READ_COMMITTED) {
            assertThat(ids(list.items(reader))).containsExactly("a");
          } else {
            assertThatThrownBy(() -> list.items(reader)).isInstanceOf(LockTimeoutException.class);
          }
        }
      }
    }
  }

  @Test
  void editsAndCompactionsOfAnotherNodeAreSeen() throws IOException {
    Worklist here = created(store, "list", "a");
    Store node = otherNode();
    Worklist there = Worklist.at(node, "list").withHistory(1);
    assertThat(ids(here)).containsExactly("a");

    node.run(tx -> there.add(tx, item("b")));
    store.run(tx -> here.remove(tx, "b"));
    node.run(tx -> there.add(tx, item("b")));
    there.compact();
    node.run(tx -> there.remove(tx, "a"));
    store.run(tx -> here.add(tx, item("c")));

    assertThat(ids(here)).isEqualTo(ids(there)).containsExactly("b", "c");
  }

  @Test
  void aListCreatedAnewUnderAFrozenClockIsAnotherList() throws IOException {
    var clock = new ManualClock();
    Worklist here = Worklist.at(store, "list").withClock(clock);
    store.run(here::create);
    store.run(tx -> here.add(tx, item("a")));
    WorklistMirror mirror = Lists.synced(new WorklistMirror(), here);
    Revision old = mirror.revision();

    Store node = otherNode();
    Worklist there = Worklist.at(node, "list").withClock(clock);
    node.run(
        tx -> {
          assertThat(there.delete(tx)).isTrue();
          there.create(tx);
          there.add(tx, item("b"));
        });

    assertThat(ids(Lists.synced(mirror, here).items())).containsExactly("b");
    assertThat(mirror.revision().count()).isEqualTo(old.count());
    assertThat(mirror.revision().initialized())
        .isNotEqualTo(old.initialized())
        .isBetween(clock.instant(), clock.instant().plusMillis(1));
    node.run(there::delete);
    assertThatThrownBy(here::revision).isInstanceOf(NoSuchFileException.class);
  }

  @Test
  void filesRewrittenInAnOpenStoreAreReadAgain() throws IOException {
    Worklist list = created(store, "list", "a", "b");
    list.revision();

    replace("list/journal.jsonl", "Title of a", "Same size!");
    assertThat(items(list).get(0).title()).isEqualTo("Same size!");
    replace("list/journal.jsonl", "Same size!", "A longer title");
    assertThat(items(list).get(0).title()).isEqualTo("A longer title");
    list.compact();
    list.revision();
    replace("list/snapshot.jsonl", "Title of b", "Same size!");
    assertThat(items(list).get(1).title()).isEqualTo("Same size!");
  }

  @Test
  void aDeleteWaitsForAnEditOnAnotherThreadOfItsTransaction() throws Exception {
    Worklist list = created(store, "list");
    for (int moment = 1; ; moment++) {
      try (Transaction shared = store.begin()) {
        var calls = new AtomicInteger();
        var tx = new AtomicReference<Transaction>();
        var delete = new FutureTask<>(() -> list.delete(tx.get()));
        var other = new Thread(delete);
        int when = moment;
        IORunnable intruder =
            () -> {
              if (Thread.currentThread() != other && calls.incrementAndGet() == when) {
                other.start();
                Lists.until(() -> delete.isDone() || other.getState() == Thread.State.WAITING);
              }
            };
        tx.set(watched(Transaction.class, shared, intruder));

        Throwable refusal = catchThrowable(() -> list.add(tx.get(), item("a")));
        if (refusal != null) {
          assertThat(refusal).isInstanceOf(NoSuchFileException.class);
        }
        if (calls.get() < when) {
          return;
        }
        assertThat(delete.get()).isTrue();
        assertThat(list.exists(shared)).as("after a delete at call %s", when).isFalse();
      }
    }
  }

  @Test
  void aCompactionBetweenAnyTwoCallsOfAnUnlockedReaderDoesNotMixTheFiles() throws IOException {
    Worklist list = created(store, "list").withHistory(0);
    for (boolean warm : new boolean[] {false, true}) {
      for (int moment = 1, made = 1; moment <= made; moment++) {
        // Another store object has a state of its own, as another node would.
        Worklist reader = Worklist.at(watched(Store.class, store, () -> {}), "list");
        if (warm) {
          reader.revision();
        }
        String id = warm + "-" + moment;
        store.run(tx -> list.add(tx, item(id)));
        List<WorkItem> before = items(list);
        var calls = new AtomicInteger();
        int when = moment;
        IORunnable intruder =
            () -> {
              if (calls.incrementAndGet() == when) {
                store.run(tx -> list.add(tx, item(id + "+")));
                list.compact();
              }
            };

        try (Transaction tx = store.begin(Isolation.READ_COMMITTED)) {
          assertThat(reader.items(watched(Transaction.class, tx, intruder)))
              .isIn(before, items(list));
        }
        assertThat(items(reader)).isEqualTo(items(list));
        made = calls.get();
      }
    }
    assertThat(items(list)).hasSizeGreaterThan(12);
  }

  private static <T> T watched(Class<T> type, T target, IORunnable beforeEachCall) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              if (method.getName().equals("equals")) {
                return proxy == arguments[0];
              }
              if (method.getName().equals("hashCode")) {
                return System.identityHashCode(proxy);
              }
              beforeEachCall.run();
              try {
                return method.invoke(target, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            }));
  }

  private void replace(String file, String old, String text) throws IOException {
    store.run(tx -> tx.writeString(file, tx.readString(file).replace(old, text)));
  }
}
