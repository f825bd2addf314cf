package io.txfiles.worklist;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.stream.Collectors.joining;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.apache.commons.io.function.IOFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A list of work items in a folder of a store, which clients mirror by asking what changed since
 * their revision. An instance is a cheap, immutable handle: keep one, or make one for each call.
 *
 * <p>Methods that take a {@link Transaction}, which must be of this list's store, are part of it.
 * An edit locks the list against other edits until the transaction ends, and one that is refused
 * leaves the transaction usable. An item that takes more than 4 MiB as JSON is an {@link
 * IllegalArgumentException}. The other methods that read see the last commit and wait for no
 * writer.
 *
 * <p>A list that does not exist is a {@link java.nio.file.NoSuchFileException}, and a damaged line
 * is a {@link io.txfiles.StoreDamagedException} with its file and number.
 */
public final class Worklist {
  private static final Logger log = LoggerFactory.getLogger(Worklist.class);

  private static final int DEFAULT_HISTORY = 1000;
  private static final Duration DEFAULT_POLL_INTERVAL = Duration.ofMillis(250);
  private static final TransactionOptions READING =
      TransactionOptions.defaults().withIsolation(Isolation.READ_COMMITTED).withReadOnly(true);
  private static final TransactionOptions COMPACTING =
      READING.withReadOnly(false).withTimeout(Duration.ofMinutes(10));
  private static final int NANOS_IN_A_MILLI = 1_000_000;
  private static final AtomicLong CREATIONS =
      new AtomicLong(ThreadLocalRandom.current().nextInt(NANOS_IN_A_MILLI));

  private final Store store;
  private final SharedList shared;
  private final ListFiles files;
  private final int history;
  private final Clock clock;
  private final Duration pollInterval;

  private Worklist(
      Store store, SharedList shared, int history, Clock clock, Duration pollInterval) {
    this.store = store;
    this.shared = shared;
    this.files = shared.files;
    this.history = history;
    this.clock = requireNonNull(clock, "clock");
    this.pollInterval = pollInterval;
  }

  /** Returns a handle on the list in {@code folder}, which need not exist yet. */
  public static Worklist at(Store store, String folder) {
    String id =
        Arrays.stream(folder.split("/"))
            .filter(segment -> !segment.isEmpty() && !segment.equals("."))
            .collect(joining("/"));
    return new Worklist(
        store, SharedList.of(store, id), DEFAULT_HISTORY, Clock.systemUTC(), DEFAULT_POLL_INTERVAL);
  }

  /** Returns a handle whose compactions keep this many recent updates; 1,000 by default. */
  public Worklist withHistory(int updates) {
    if (updates < 0) {
      throw new IllegalArgumentException("the history must not be negative: " + updates);
    }
    return new Worklist(store, shared, updates, clock, pollInterval);
  }

  /** Returns a handle that takes the time for {@link #create} from {@code clock}. */
  public Worklist withClock(Clock clock) {
    return new Worklist(store, shared, history, clock, pollInterval);
  }

  /**
   * Returns a handle whose {@link #awaitChange} looks this often for commits that it is not told
   * of, such as another node's; 250 ms by default.
   */
  public Worklist withPollInterval(Duration interval) {
    if (nanos(interval) == 0) {
      throw new IllegalArgumentException("the poll interval must be positive");
    }
    return new Worklist(store, shared, history, clock, interval);
  }

  /** Returns the list's id: its folder, with no leading or trailing slash. */
  public String id() {
    return files.folder();
  }

  /**
   * Creates the list, empty, and returns its first revision.
   *
   * @throws FileAlreadyExistsException if there is one
   */
  public Revision create(Transaction tx) throws IOException {
    return write(
        tx,
        draft -> {
          if (files.exist(tx)) {
            throw new FileAlreadyExistsException(id(), null, this + " exists already");
          }
          var revision = new Revision(initialisationTime(), 0);
          draft.keep(tx, files.write(tx, ListState.of(revision, Items.EMPTY, List.of())));
          return revision;
        });
  }

  /** Returns whether the list exists. */
  public boolean exists(Transaction tx) throws IOException {
    return inTurn(tx, draft -> files.exist(tx));
  }

  /** Deletes the list's two files, but not its folder, and returns whether it existed. */
  public boolean delete(Transaction tx) throws IOException {
    return write(tx, draft -> files.delete(tx));
  }

  /**
   * Adds an item.
   *
   * @throws IllegalArgumentException if the list has one with its id
   */
  public void add(Transaction tx, WorkItem item) throws IOException {
    edit(tx, new ItemUpdate(UpdateType.ADDED, item));
  }

  /**
   * Replaces the item that has this one's id.
   *
   * @throws IllegalArgumentException if there is none
   */
  public void change(Transaction tx, WorkItem item) throws IOException {
    edit(tx, new ItemUpdate(UpdateType.CHANGED, item));
  }

  /**
   * Removes an item, and returns it.
   *
   * @throws IllegalArgumentException if there is none with this id
   */
  public WorkItem remove(Transaction tx, String id) throws IOException {
    return edit(tx, new ItemUpdate(UpdateType.REMOVED, WorkItem.bare(id))).orElseThrow();
  }

  /** Adds an item, or replaces the one that has its id. */
  public void addOrChange(Transaction tx, WorkItem item) throws IOException {
    edit(tx, new ItemUpdate(UpdateType.ADDED_OR_CHANGED, item));
  }

  /** Removes an item, and returns whether it was there. It counts as an update either way. */
  public boolean removeIfPresent(Transaction tx, String id) throws IOException {
    return edit(tx, new ItemUpdate(UpdateType.REMOVED_OR_NOTHING, WorkItem.bare(id))).isPresent();
  }

  /** Takes an edit's lock now, so that what is read next stays true until it is changed. */
  public void lock(Transaction tx) throws IOException {
    files.lockForWriting(tx);
  }

  /** Returns the item with this id. */
  public Optional<WorkItem> find(Transaction tx, String id) throws IOException {
    return Optional.ofNullable(seenBy(tx).items().find(id));
  }

  /** Returns the items, highest priority first and then by id. Later edits do not show in it. */
  public List<WorkItem> items(Transaction tx) throws IOException {
    return seenBy(tx).items().ordered();
  }

  /** Returns the revision, which counts the transaction's own edits. */
  public Revision revision(Transaction tx) throws IOException {
    return seenBy(tx).revision();
  }

  /** Returns the revision of the last commit. */
  public Revision revision() throws IOException {
    return committed().revision();
  }

  /**
   * Returns what has changed since {@code source}. {@link Revision#NONE}, or a revision from
   * another initialisation, from the future or from before the kept history, gets a {@linkplain
   * WorklistUpdate#isFull full} update.
   */
  public WorklistUpdate updateSince(Revision source) throws IOException {
    return committed().updateSince(id(), requireNonNull(source, "source"));
  }

  /** Opens a cursor on the last commit. It holds no lock and copies nothing. */
  public WorklistCursor cursor() throws IOException {
    ListState state = committed();
    return new WorklistCursor(state.revision(), state.items().ordered());
  }

  /**
   * Waits until the list's revision differs from {@code known}, and returns whether it did in time.
   * All who wait for one list through one store object share their looks at it.
   *
   * @throws io.txfiles.StoreStoppedException if the store stops first
   * @throws InterruptedIOException if the thread is interrupted; it keeps the flag
   */
  public boolean awaitChange(Revision known, Duration timeout) throws IOException {
    requireNonNull(known, "known");
    long allowed = nanos(timeout);
    Consumer<StoreStatus> listener = status -> shared.watch.wake();
    store.addListener(listener);
    try {
      return shared.watch.awaitChange(known, allowed, nanos(pollInterval), this::revision);
    } catch (InterruptedException e) {
      throw interrupted();
    } finally {
      store.removeListener(listener);
    }
  }

  /**
   * Has the list compacted in the background, which also happens by itself as its journal grows.
   * Requests that arrive during a compaction make one more, together.
   */
  public void requestCompaction() {
    shared.compactor.request(job(/* forced= */ true));
  }

  /**
   * Waits until no background compaction of this list runs or waits, and returns whether that
   * happened in time.
   *
   * @throws IOException if the last one failed, which is reported once; the list is unharmed
   */
  public boolean awaitCompaction(Duration timeout) throws IOException {
    try {
      return shared.compactor.awaitIdle(nanos(timeout));
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  /**
   * Folds the journal into a new snapshot now, in a transaction of its own. It waits for every
   * transaction that has locked the list, the caller's included.
   */
  public void compact() throws IOException {
    compact(/* forced= */ true);
  }

  void compact(boolean forced) throws IOException {
    Store.Work<RuntimeException> work =
        tx -> {
          files.lockForWriting(tx);
          if (!forced && !files.exist(tx)) {
            return;
          }
          ListState state = image(tx).state();
          if (files.takeRestoreMark(tx)) {
            files.write(tx, state.reinitialized(initialisationTime()));
            tx.afterCommit(shared.watch::wake);
          } else if (forced ? !state.isCompact(history) : state.isDueForCompaction(history)) {
            files.write(tx, state.compacted(history));
          }
        };
    Waits.tolerate(() -> store.run(COMPACTING, work), log::warn);
  }

  /** Returns false once the store has begun to stop, or needs recovery. */
  boolean isServed() {
    return store.status().isAvailable();
  }

  @Override
  public String toString() {
    return "worklist \"" + id() + "\" in store " + store.name();
  }

  /** A job can outlive the application that asked for it, and so must not hold on to its clock. */
  private Compactor.Job job(boolean forced) {
    return new Compactor.Job(withClock(Clock.systemUTC()), forced);
  }

  /** Records an update, and returns the item as it was. */
  private Optional<WorkItem> edit(Transaction tx, ItemUpdate update) throws IOException {
    Format.checkSize(update.item());
    return write(
        tx,
        draft -> {
          Image before = image(tx);
          Items items = before.state().items();
          String objection = items.objectionTo(update);
          if (objection != null) {
            throw new IllegalArgumentException(this + ": " + objection);
          }
          WorkItem old = items.find(update.item().id());
          WorkItem last = old != null && update.type().removes() ? old : update.item();
          var recorded = new ItemUpdate(update.type(), last);
          // Until its first edit a restored list is a true past state, and uses no count again.
          Image after =
              files.takeRestoreMark(tx)
                  ? files.write(
                      tx, before.state().plus(recorded).reinitialized(initialisationTime()))
                  : files.append(tx, before, recorded);
          draft.keep(tx, after);
          if (after.state().isDueForCompaction(history)) {
            var job = job(/* forced= */ false);
            tx.afterCommit(() -> shared.compactor.request(job));
          }
          return Optional.ofNullable(old);
        });
  }

  private <T> T write(Transaction tx, IOFunction<Draft, T> step) throws IOException {
    files.lockForWriting(tx);
    T result = inTurn(tx, step);
    tx.afterCommit(shared.watch::wake);
    return result;
  }

  private <T> T inTurn(Transaction tx, IOFunction<Draft, T> step) throws IOException {
    Draft draft = shared.cache.draftOf(tx);
    draft.turn.lock();
    try {
      return step.apply(draft);
    } finally {
      draft.turn.unlock();
    }
  }

  private ListState seenBy(Transaction tx) throws IOException {
    return inTurn(tx, draft -> image(tx).state());
  }

  private ListState committed() throws IOException {
    return store.call(READING, this::image).state();
  }

  private Image image(Transaction tx) throws IOException {
    return shared.cache.read(tx, store.status().startedAt());
  }

  /**
   * The digits below a millisecond count this process's creations from a random start, so that two
   * differ even if the clock stands still.
   */
  private Instant initialisationTime() {
    long serial = 1 + CREATIONS.getAndIncrement() % (NANOS_IN_A_MILLI - 1);
    return clock.instant().truncatedTo(ChronoUnit.MILLIS).plusNanos(serial);
  }

  private InterruptedIOException interrupted() {
    Thread.currentThread().interrupt();
    return new InterruptedIOException("interrupted while waiting for " + this);
  }

  private static long nanos(Duration time) {
    if (time.isNegative()) {
      throw new IllegalArgumentException("a time to wait must not be negative: " + time);
    }
    return NANOSECONDS.convert(time);
  }
}
