package io.txfiles.worklist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.lease.Lease;
import io.txfiles.lease.Leases;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.function.IOConsumer;
import org.junit.jupiter.api.Test;

class ClientsTest extends OnEitherStore {
  private static final int CROWD = 40;

  @Test
  void anUpdateTellsItsOwnHighestPriority() throws IOException {
    Worklist list = Lists.created(store, "list");
    store.run(tx -> list.add(tx, Lists.item("urgent", 9)));
    Revision known = list.revision();
    assertThat(list.updateSince(known).maxEntryPriority()).isEqualTo(WorkItem.NORMAL_PRIORITY);

    store.run(tx -> list.add(tx, Lists.item("idle", -3)));
    WorklistUpdate update = list.updateSince(known);
    var remote = WorklistUpdate.of("list", known, update.targetRevision(), 9, false, update.all());
    assertThat(List.of(update, remote))
        .allMatch(each -> each.maxEntryPriority() == -3 && each.maxPriority() == 9);
    assertThat(list.updateSince(Revision.NONE).maxEntryPriority()).isEqualTo(9);

    store.run(tx -> list.remove(tx, "urgent"));
    assertThat(list.updateSince(known).maxEntryPriority()).isEqualTo(9);
  }

  @Test
  void aCursorCanBeClosedWhetherOrNotItIsOpen() throws IOException {
    Worklist list = Lists.created(store, "list", "a", "b");
    var cursors = new CursorHandler<>(WorkItem::id);
    assertThat(cursors.closeIfOpen(cursors.open(list, 2).id())).isFalse();
    var page = cursors.open(list, 1);
    assertThat(cursors.closeIfOpen(page.id())).isTrue();
    assertThat(cursors.closeIfOpen(page.id())).isFalse();
    assertThat(cursors.openCursors()).isZero();
  }

  @Test
  void aCrowdOfWaitersSharesItsLooksAndAllHearOfAnotherNodesEdit() throws Exception {
    Revision known = Lists.created(store, "list").revision();
    var looks = new AtomicInteger();
    Duration interval = Duration.ofMillis(20);
    Worklist list =
        Worklist.at(Spy.afterEachTransaction(store, looks::incrementAndGet), "list")
            .withPollInterval(interval);
    List<FutureTask<Boolean>> crowd = waiters(list, known);

    long start = System.nanoTime();
    int before = looks.get();
    Lists.until(() -> looks.get() >= before + 10);
    long taken = (long) looks.get() - before;
    assertThat(taken).isLessThanOrEqualTo(2 + (System.nanoTime() - start) / interval.toNanos());

    Store other = otherNode();
    other.run(tx -> Worklist.at(other, "list").add(tx, Lists.item("a")));
    for (FutureTask<Boolean> waiter : crowd) {
      assertThat(waiter.get()).isTrue();
    }
  }

  @Test
  void eachOfACrowdOfWaitersHearsOfAStop() throws Exception {
    Worklist list = Lists.created(store, "list").withPollInterval(Duration.ofHours(1));
    List<FutureTask<Boolean>> crowd = waiters(list, list.revision());
    assertThat(store.stop(ShutdownMode.NORMAL, PATIENT)).isTrue();
    for (FutureTask<Boolean> waiter : crowd) {
      assertThatThrownBy(waiter::get).hasCauseInstanceOf(StoreStoppedException.class);
    }
  }

  @Test
  void aCompactionThatWaitsKeepsNothingOfTheApplicationThatAskedForIt() throws Exception {
    Worklist list = Lists.created(store, "list", "a");
    try (Transaction editor = store.begin()) {
      list.lock(editor);
      awaitCollected(deploy(clock -> list.withClock(clock).requestCompaction()));
      assertThat(list.awaitCompaction(Duration.ZERO)).isFalse();
    }
    assertThat(list.awaitCompaction(PATIENT)).isTrue();
  }

  @Test
  void listsAndLeasesKeepNothingOfAnApplicationThatHasGone() throws Exception {
    awaitCollected(
        deploy(
            clock -> {
              Worklist list = Worklist.at(store, "list").withClock(clock);
              store.run(list::create);
              store.run(tx -> list.add(tx, Lists.item("a")));
              list.awaitChange(list.revision(), Duration.ofMillis(1));
              list.requestCompaction();
              list.awaitCompaction(PATIENT);
              Leases leases = Leases.at(store, "leases").withClock(clock);
              Lease lease = leases.acquire("job", "me", "", PATIENT).lease();
              leases.renew(lease, PATIENT);
              store.run(tx -> leases.releaseOnCommit(tx, lease));
            }));
  }

  private static List<FutureTask<Boolean>> waiters(Worklist list, Revision known) {
    List<FutureTask<Boolean>> crowd = new ArrayList<>();
    for (int i = 0; i < CROWD; i++) {
      crowd.add(Lists.waiting(() -> list.awaitChange(known, PATIENT)));
    }
    return crowd;
  }

  /** Runs an application on a thread of its own, with a clock from a throw-away class loader. */
  private static WeakReference<ClassLoader> deploy(IOConsumer<Clock> application) throws Exception {
    URL[] classes = {ManualClock.class.getProtectionDomain().getCodeSource().getLocation()};
    try (var loader = new URLClassLoader(classes, null)) {
      Clock clock =
          loader
              .loadClass(ManualClock.class.getName())
              .asSubclass(Clock.class)
              .getConstructor()
              .newInstance();
      together(
          1,
          unused ->
              () -> {
                Thread.currentThread().setContextClassLoader(loader);
                application.accept(clock);
                return true;
              });
      return new WeakReference<>(loader);
    }
  }

  private static void awaitCollected(WeakReference<ClassLoader> loader) {
    Lists.until(
        () -> {
          System.gc();
          return loader.refersTo(null);
        });
  }
}
