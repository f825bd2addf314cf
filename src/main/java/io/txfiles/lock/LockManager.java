package io.txfiles.lock;

import io.txfiles.lock.LockException.Reason;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Multi-level locks on resources, with fair queues, timeouts and deadlock detection.
 *
 * <p>Level q is granted when q + h is at most the maximum, h being the highest level among the
 * holders that count (see {@link Compatibility}), and when the grant would block no waiter ahead of
 * it. Waiters stand in order of arrival, except that a preferred request goes before ordinary ones,
 * and an upgrade before those that its owner already blocks. A held level never falls.
 *
 * <p>Owners and resources are any objects with stable {@code equals} and {@code hashCode}. Owners
 * are not threads: any thread may act for any owner, and several at once. The manager is
 * thread-safe and starts no thread.
 *
 * @param <O> the owners
 * @param <R> the resources
 */
public final class LockManager<O, R> {
  /*
   * LockTable keeps a Lock for each resource in use, Owners an Owner for each owner, and a Grant
   * joins the two. A lock without waiters is taken and released under its stripe. Anything else goes
   * through Queues, which applies the rules of WaitQueue and asks WaitGraph for cycles. Requests is
   * the part of a waiting thread.
   *
   * The mutexes are monitors, taken in this order: Queues, one resource stripe, one owner stripe.
   * Nothing sleeps under them, and the only user's code that runs there is equals and hashCode.
   */
  private final int maxLevel;
  private final Owners<O, R> owners = new Owners<>();
  private final LockTable<O, R> table;
  private final Queues<O, R> queues;
  private final Requests<O, R> requests;

  private LockManager(Builder<O, R> builder) {
    maxLevel = builder.maxLevel;
    Events<O, R> events = builder.listener == null ? null : new Events<>(builder.listener);
    table = new LockTable<>(maxLevel, owners, events);
    queues = new Queues<>(table);
    requests = new Requests<>(owners, table, queues, builder.priority, builder.evictor);
  }

  /** Starts a manager whose levels run from 1 to {@code maxLevel}. */
  public static <O, R> Builder<O, R> builder(int maxLevel) {
    return new Builder<>(maxLevel);
  }

  /** Starts a manager with the levels of a preset. */
  public static <O, R> Builder<O, R> builder(LockPreset preset) {
    return builder(preset.write().level());
  }

  /**
   * Takes a lock, or raises its level. One {@link #release} frees it, however often it was taken.
   *
   * @param timeout how long to wait; zero or less does not wait. An interrupt flag matters only to
   *     a request that has to wait.
   * @throws LockException if it is not granted, with the {@linkplain LockException#reason reason}
   * @throws IllegalArgumentException if the level is above the maximum
   */
  public void lock(O owner, R resource, LockRequest request, Duration timeout)
      throws LockException {
    acquire(owner, resource, request, false, timeout);
  }

  /**
   * As {@link #lock}, but counted. The lock is free when its last handle is closed, unless it was
   * also taken without one. Until then it stays at the highest level that was granted.
   */
  public LockHandle hold(O owner, R resource, LockRequest request, Duration timeout)
      throws LockException {
    Grant<O, R> hold = acquire(owner, resource, request, true, timeout);
    return new LockHandle(owner, resource, () -> releaseHold(hold, true));
  }

  /**
   * As {@link #lock} with no wait, but answers false if others are in the way.
   *
   * @throws LockException if the request fails for any other reason
   */
  public boolean tryLock(O owner, R resource, LockRequest request) throws LockException {
    if (grantAtOnce(owner, resource, request, false) != null) {
      return true;
    }
    Failure failure = requests.run(owner, resource, request, false, Duration.ZERO).failure;
    if (failure != null && failure.reason() != Reason.TIMEOUT) {
      throw failure.toException(owner, resource, request.level());
    }
    return failure == null;
  }

  /** Whether the request could be granted as things stand. It takes nothing and evicts nobody. */
  public boolean canLock(O owner, R resource, LockRequest request) {
    checkLevel(request.level());
    return requests.wouldGrant(owner, resource, request);
  }

  /** Whether the owner holds the lock at this level or above. Waiting is not holding. */
  public boolean has(O owner, R resource, int level) {
    checkLevel(level);
    return level(owner, resource) >= level;
  }

  /** The level at which the owner holds the lock, or 0. */
  public int level(O owner, R resource) {
    Objects.requireNonNull(owner, "owner");
    return table.read(resource, lock -> lock.levelOf(owner));
  }

  /** The owner's locks with their levels, in the order it took them. */
  public Map<R, Integer> locksOf(O owner) {
    Owner<O, R> known = owners.find(owner);
    return known == null ? Map.of() : known.levels();
  }

  /** Frees one lock, whatever handles are open on it. Returns whether the owner held it. */
  public boolean release(O owner, R resource) {
    Grant<O, R> hold = table.holdOf(Objects.requireNonNull(owner, "owner"), resource);
    return hold != null && releaseHold(hold, false);
  }

  /**
   * Frees all the owner's locks and forgets the owner, with its timeout or eviction. Its waits on
   * other threads, and requests that overlap this call, fail with {@link Reason#CANCELLED}.
   */
  public void releaseAll(O owner) {
    requests.releaseAll(owner);
  }

  /**
   * Sets or replaces the timeout for all that the owner does until it releases all. When it passes,
   * the owner's waits and further requests fail with {@link Reason#OWNER_TIMEOUT}, and a request
   * that one of its locks blocks evicts it: the owner loses all its locks, and its requests fail
   * until {@link #releaseAll}, whatever timeout it is given.
   */
  public void setTimeout(O owner, Duration fromNow) {
    changeTimeout(owner, new Timeout(Timeout.after(fromNow), true));
  }

  /** As {@link #setTimeout}, but the owner's own waits and requests go on until it is evicted. */
  public void setSoftTimeout(O owner, Duration fromNow) {
    changeTimeout(owner, new Timeout(Timeout.after(fromNow), false));
  }

  /** Removes the owner's timeout. It does not stop or undo an eviction. */
  public void clearTimeout(O owner) {
    changeTimeout(owner, null);
  }

  /**
   * Fails every present waiter and future request with {@link Reason#INVALIDATED}, for good.
   * Holders keep their locks and can release them.
   */
  public void invalidateAll() {
    queues.invalidateAll();
  }

  /** As {@link #invalidateAll}, for one resource. It is remembered until {@link #revalidate}. */
  public void invalidate(R resource) {
    queues.invalidate(resource);
  }

  /** Undoes {@link #invalidate}, but not {@link #invalidateAll}. */
  public void revalidate(R resource) {
    queues.revalidate(resource);
  }

  /** Who holds a lock and who waits for it. */
  public LockState<O, R> state(R resource) {
    return table.read(resource, Lock::state);
  }

  /** Every lock that is held or waited for, in no order. Each state is of its own moment. */
  public List<LockState<O, R>> snapshot() {
    return table.snapshot();
  }

  private Grant<O, R> acquire(
      O owner, R resource, LockRequest request, boolean forHandle, Duration timeout)
      throws LockException {
    Objects.requireNonNull(timeout, "timeout");
    Grant<O, R> hold = grantAtOnce(owner, resource, request, forHandle);
    if (hold != null) {
      return hold;
    }
    Waiter<O, R> done = requests.run(owner, resource, request, forHandle, timeout);
    Failure failure = done.failure;
    if (failure != null) {
      throw failure.toException(owner, resource, request.level());
    }
    return Objects.requireNonNull(done.hold);
  }

  private @Nullable Grant<O, R> grantAtOnce(
      O owner, R resource, LockRequest request, boolean forHandle) {
    Objects.requireNonNull(owner, "owner");
    checkLevel(request.level());
    Grant<O, R> hold = table.grantAtOnce(owner, resource, request, forHandle);
    table.deliverEvents(resource);
    return hold;
  }

  private boolean releaseHold(Grant<O, R> hold, boolean oneHandle) {
    boolean held = queues.release(hold, oneHandle);
    table.deliverEvents(hold.lock.resource);
    return held;
  }

  private void changeTimeout(O owner, @Nullable Timeout timeout) {
    Owner<O, R> active = owners.setTimeout(owner, timeout);
    // Without a timeout there is nothing to wake for: an alarm that is set just rings in vain.
    if (active != null && timeout != null) {
      queues.timeoutChanged(active);
    }
  }

  private void checkLevel(int level) {
    if (level < 1 || level > maxLevel) {
      throw new IllegalArgumentException("level " + level + " is not between 1 and " + maxLevel);
    }
  }

  /** The settings of a manager. */
  public static final class Builder<O, R> {
    private final int maxLevel;
    private ToLongFunction<? super O> priority = owner -> 0;
    private Predicate<? super O> evictor = owner -> true;
    private @Nullable LockListener<? super O, ? super R> listener;

    private Builder(int maxLevel) {
      if (maxLevel < 1) {
        throw new IllegalArgumentException("the maximum level must be at least 1, not " + maxLevel);
      }
      this.maxLevel = maxLevel;
    }

    /**
     * Ranks owners for deadlocks. The victim is the cycle's waiter of lowest priority, and on a tie
     * the latest to begin waiting. A priority is read before each wait. By default all are equal.
     */
    public Builder<O, R> priority(ToLongFunction<? super O> priority) {
      this.priority = Objects.requireNonNull(priority, "priority");
      return this;
    }

    /**
     * Is asked before an overdue owner loses any lock: by one of the requests that it blocks, on
     * that request's thread, with no mutex held. It may call the manager, {@code releaseAll}
     * included. If it answers false, the owner keeps its locks and its timeout is cleared. By
     * default the answer is true. The owner may have released all just before the question comes.
     *
     * <p>If it throws, the owner stays overdue and the exception ends the call that asked. A {@link
     * LockManager#lock} may have been granted in the meantime; a {@link LockManager#hold} is then
     * given back.
     */
    public Builder<O, R> evictor(Predicate<? super O> evictor) {
      this.evictor = Objects.requireNonNull(evictor, "evictor");
      return this;
    }

    /** Sets the listener for grants and releases. */
    public Builder<O, R> listener(LockListener<? super O, ? super R> listener) {
      this.listener = Objects.requireNonNull(listener, "listener");
      return this;
    }

    /** Makes a manager. */
    public LockManager<O, R> build() {
      return new LockManager<>(this);
    }
  }
}
