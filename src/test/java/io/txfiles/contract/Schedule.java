package io.txfiles.contract;

import io.txfiles.ConflictException;
import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Plays the steps of several transactions in a given order. A transaction that has to wait falls
 * behind and catches up later, and one that loses a conflict skips the rest, so one script suits a
 * store that blocks and a store that aborts.
 */
final class Schedule {
  private final Store store;
  private final StoreFixture fixture;
  private final Isolation level;
  private final List<Actor> actors = new ArrayList<>();

  Schedule(Store store, StoreFixture fixture, Isolation level) {
    this.store = store;
    this.fixture = fixture;
    this.level = level;
  }

  Actor begin() throws IOException {
    var actor = new Actor(store.begin(level));
    actors.add(actor);
    return actor;
  }

  /** Waits for every step, and throws any failure other than a lost conflict. */
  void finish() throws Exception {
    for (Actor actor : actors) {
      actor.last.get();
    }
  }

  boolean anyCommitted() {
    return actors.stream().anyMatch(Actor::committed);
  }

  private boolean isSettled() throws IOException {
    // One actor's last step may wake another that was just looked at, hence the second pass.
    for (int pass = 0; pass < 2; pass++) {
      for (Actor actor : actors) {
        if (!actor.last.isDone() && !fixture.isWaiting(actor.tx.id())) {
          return false;
        }
      }
    }
    return true;
  }

  /** One transaction of the script. */
  final class Actor {
    private final Transaction tx;
    private final List<String> seen = new CopyOnWriteArrayList<>();
    private Background<Void> last = Background.run(() -> {});
    private volatile boolean lost;

    private Actor(Transaction tx) {
      this.tx = tx;
    }

    Actor act(Store.Work<RuntimeException> work) throws Exception {
      Background<Void> previous = last;
      last =
          Background.run(
              () -> {
                previous.get();
                try {
                  if (!lost) {
                    work.run(tx);
                  }
                } catch (ConflictException e) {
                  lost = true;
                }
              });
      Background.until("every transaction is idle or waiting", Schedule.this::isSettled);
      return this;
    }

    Actor look(Store.Query<Object, RuntimeException> query) throws Exception {
      return act(t -> seen.add(String.valueOf(query.call(t))));
    }

    Actor read(String name) throws Exception {
      return look(t -> t.readString(name));
    }

    Actor write(String... entries) throws Exception {
      return act(t -> Trees.write(t, entries));
    }

    void commit() throws Exception {
      act(Transaction::commit);
    }

    /** Returns whether its looks gave exactly these answers, once the schedule has finished. */
    boolean saw(String... answers) throws Exception {
      finish();
      return seen.equals(List.of(answers));
    }

    boolean committed() {
      return tx.status() == TransactionStatus.COMMITTED;
    }
  }
}
