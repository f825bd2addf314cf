package io.txfiles.postgres;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreStatus.State;
import io.txfiles.StoreStoppedException;
import io.txfiles.TransactionStatus;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

/** One open store: its settings, its transactions, and how they are brought to a stop. */
final class Node {
  /** How long a kill lets transactions leave by themselves, which frees their locks soonest. */
  private static final Duration KILL_GRACE = Duration.ofMillis(500);

  private static final Duration THREAD_PATIENCE = Duration.ofSeconds(2);

  private final Server server;
  private final int store;
  private final Duration lockTimeout;
  private final Duration transactionTimeout;
  private final Scheduler scheduler;
  private final Branches branches;
  private final Map<Integer, Deadlocks.Wait> waits = new ConcurrentHashMap<>();
  private final Map<Branch, Lifecycle> prepared = new ConcurrentHashMap<>();
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();

  /** Those that are running, and prepared ones while they are being decided. */
  @GuardedBy("lock")
  private final Set<Lifecycle> live = new HashSet<>();

  Node(Server server, int store, Duration lockTimeout, Duration transactionTimeout) {
    this.server = server;
    this.store = store;
    this.lockTimeout = lockTimeout;
    this.transactionTimeout = transactionTimeout;
    scheduler = new Scheduler(server.name());
    branches = new Branches(server, store);
  }

  String name() {
    return server.name();
  }

  /** Returns the number that the store's rows carry. */
  int store() {
    return store;
  }

  Duration lockTimeout() {
    return lockTimeout;
  }

  Duration transactionTimeout() {
    return transactionTimeout;
  }

  Server server() {
    return server;
  }

  Scheduler scheduler() {
    return scheduler;
  }

  Branches branches() {
    return branches;
  }

  /** Returns what this node's transactions wait for, by server process. */
  Map<Integer, Deadlocks.Wait> waits() {
    return waits;
  }

  /** Returns the prepared transactions, and ends the handles on those that others have decided. */
  List<Lifecycle> listPrepared() throws IOException {
    checkNotStopped();
    server.settle();
    Map<Branch, String> found = branches.list();
    for (Map.Entry<Branch, Lifecycle> known : prepared.entrySet()) {
      if (!found.containsKey(known.getKey())) {
        branches.outcome(known.getKey()).ifPresent(known.getValue().completion::decidedElsewhere);
      }
    }
    List<Lifecycle> handles = new ArrayList<>();
    found.forEach(
        (branch, id) ->
            handles.add(prepared.computeIfAbsent(branch, k -> Lifecycle.found(this, id, branch))));
    return handles;
  }

  void checkServing() throws StoreStoppedException {
    if (!Server.isServing(server.listeners().status())) {
      throw stopped();
    }
  }

  void checkNotStopped() throws StoreStoppedException {
    if (server.listeners().status().state() == State.STOPPED) {
      throw stopped();
    }
  }

  void admit(Lifecycle life) throws StoreStoppedException {
    lock.lock();
    try {
      checkServing();
      live.add(life);
    } finally {
      lock.unlock();
    }
  }

  /** Admits the commit or rollback of a prepared transaction, which a stopping store allows. */
  void admitDecision(Lifecycle life) throws StoreStoppedException {
    lock.lock();
    try {
      if (server.listeners().status().state() == State.STOPPED) {
        throw new StoreStoppedException(
            life.endings.subject() + " stays prepared, as the store has stopped", null);
      }
      live.add(life);
    } finally {
      lock.unlock();
    }
  }

  /** Takes note that a transaction has ended or is prepared. */
  void settled(Lifecycle life, TransactionStatus status) {
    lock.lock();
    try {
      live.remove(life);
      Branch branch = life.branch();
      if (branch != null) {
        prepared.compute(branch, (k, old) -> status == TransactionStatus.PREPARED ? life : null);
      }
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  boolean stop(ShutdownMode mode, Duration timeout) throws InterruptedException {
    Deadline deadline = Deadline.after(timeout);
    lock.lock();
    try {
      server.announceStop(State.STOPPING);
      if (mode != ShutdownMode.NORMAL) {
        for (Lifecycle life : live) {
          scheduler.now(
              () -> life.evict(life.endings.rolledBack("the store was stopped", stopped()), false));
        }
      }
      if (mode == ShutdownMode.KILL && !awaitIdle(Deadline.after(KILL_GRACE))) {
        live.forEach(Lifecycle::sever);
        deadline = atLeast(deadline, THREAD_PATIENCE);
      }
      if (!awaitIdle(deadline)) {
        return false;
      }

      server.announceStop(State.STOPPED);
    } finally {
      lock.unlock();
    }
    scheduler.stop(Deadline.after(THREAD_PATIENCE));
    return true;
  }

  @GuardedBy("lock")
  private boolean awaitIdle(Deadline deadline) throws InterruptedException {
    while (!live.isEmpty()) {
      if (deadline.hasPassed()) {
        return false;
      }
      changed.awaitNanos(deadline.remainingNanos());
    }
    return true;
  }

  private static Deadline atLeast(Deadline deadline, Duration least) {
    return deadline.remainingNanos() < least.toNanos() ? Deadline.after(least) : deadline;
  }

  private StoreStoppedException stopped() {
    return new StoreStoppedException("store " + name() + ": is stopping or has stopped", null);
  }
}
