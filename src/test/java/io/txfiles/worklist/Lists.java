package io.txfiles.worklist;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.SmallStores;
import io.txfiles.internal.Deadline;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** What the worklist tests share. */
public final class Lists {
  static final Duration LONG = Duration.ofMinutes(1);

  private Lists() {}

  static Store inMemory() throws IOException {
    return SmallStores.singleThreaded(new SimDisk().path("/store")).open();
  }

  static WorkItem item(String id) {
    return item(id, 0);
  }

  static WorkItem item(String id, int priority) {
    return WorkItem.of(id, "Title of " + id, priority);
  }

  /** Creates a list with items of normal priority. */
  static Worklist created(Store store, String folder, String... ids) throws IOException {
    Worklist list = Worklist.at(store, folder);
    store.run(
        tx -> {
          list.create(tx);
          for (String id : ids) {
            list.add(tx, item(id));
          }
        });
    return list;
  }

  static List<WorkItem> items(Worklist list) throws IOException {
    return list.cursor().rest();
  }

  static List<String> ids(Worklist list) throws IOException {
    return ids(items(list));
  }

  static List<String> ids(List<WorkItem> items) {
    return items.stream().map(WorkItem::id).toList();
  }

  static WorklistMirror synced(WorklistMirror mirror, Worklist list) throws IOException {
    mirror.apply(list.updateSince(mirror.revision()));
    return mirror;
  }

  static void edit(Worklist list, Transaction tx, UpdateType type, WorkItem item)
      throws IOException {
    switch (type) {
      case ADDED -> list.add(tx, item);
      case CHANGED -> list.change(tx, item);
      case REMOVED -> list.remove(tx, item.id());
      case ADDED_OR_CHANGED -> list.addOrChange(tx, item);
      case REMOVED_OR_NOTHING -> list.removeIfPresent(tx, item.id());
    }
  }

  public static void until(BooleanSupplier reached) {
    for (var deadline = Deadline.after(LONG); !reached.getAsBoolean(); ) {
      assertThat(deadline.hasPassed()).as("the wait ran out").isFalse();
      LockSupport.parkNanos(500_000);
    }
  }

  /** Starts a call on a thread of its own, and returns once that thread waits for something. */
  public static <T> FutureTask<T> waiting(Callable<T> call) {
    var task = new FutureTask<>(call);
    var thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    until(() -> thread.getState() == Thread.State.TIMED_WAITING || task.isDone());
    assertThat(task.isDone()).as("the call has ended").isFalse();
    return task;
  }
}
