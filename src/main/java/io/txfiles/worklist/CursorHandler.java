package io.txfiles.worklist;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;

/**
 * Keeps {@link WorklistCursor}s under random ids, for callers that cannot hold objects, such as web
 * services. It is safe for any number of threads, and has none of its own.
 *
 * <p>An id that is unknown, closed or expired is an {@link IllegalArgumentException}, as are the
 * arguments that a cursor refuses. A call that throws leaves its cursor where it was.
 *
 * @param <T> what the caller's function makes of an item
 */
public final class CursorHandler<T> {
  /**
   * What opening a cursor gives.
   *
   * @param <T> what the caller's function makes of an item
   * @param id names the cursor in later calls
   * @param total the number of items in the list
   * @param revision the revision that all pages show
   * @param items the first page
   */
  public record FirstPage<T>(UUID id, int total, Revision revision, List<T> items) {
    /** Returns whether this page holds everything, so that the cursor has closed already. */
    public boolean isComplete() {
      return items.size() == total;
    }
  }

  private record Slot(WorklistCursor cursor, ReentrantLock turn, Instant used) {}

  private final Function<? super WorkItem, ? extends T> mapper;
  private final Duration idleTimeout;
  private final int maxCursors;
  private final Clock clock;

  /** The longest idle comes first. Guarded by this. */
  private final Map<UUID, Slot> slots = new LinkedHashMap<>();

  /** Creates a handler for up to 1,000 cursors, which expire after ten idle minutes. */
  public CursorHandler(Function<? super WorkItem, ? extends T> mapper) {
    this(mapper, Duration.ofMinutes(10), 1000, Clock.systemUTC());
  }

  /** Creates a handler. Opening more than {@code maxCursors} closes the one idle for longest. */
  public CursorHandler(
      Function<? super WorkItem, ? extends T> mapper,
      Duration idleTimeout,
      int maxCursors,
      Clock clock) {
    if (idleTimeout.isNegative() || idleTimeout.isZero()) {
      throw new IllegalArgumentException("the idle timeout must be positive: " + idleTimeout);
    }
    if (maxCursors < 1) {
      throw new IllegalArgumentException("maxCursors must be at least 1, not " + maxCursors);
    }
    this.mapper = requireNonNull(mapper, "mapper");
    this.idleTimeout = idleTimeout;
    this.maxCursors = maxCursors;
    this.clock = requireNonNull(clock, "clock");
  }

  /** Opens a cursor on the list's last commit, and reads up to {@code count} items. */
  public FirstPage<T> open(Worklist list, int count) throws IOException {
    WorklistCursor.checkCount(count);
    WorklistCursor cursor = list.cursor();
    var page =
        new FirstPage<>(
            UUID.randomUUID(), cursor.size(), cursor.revision(), map(cursor.next(count)));
    if (!page.isComplete()) {
      register(page.id(), cursor);
    }
    return page;
  }

  /** Goes forward, as {@link WorklistCursor#next(int)} does. */
  public List<T> next(UUID id, int count) {
    return page(id, cursor -> cursor.next(count));
  }

  /** Goes forward from an index, as {@link WorklistCursor#next(int, int)} does. */
  public List<T> next(UUID id, int start, int count) {
    return page(id, cursor -> cursor.next(start, count));
  }

  /** Goes back, as {@link WorklistCursor#previous} does. */
  public List<T> previous(UUID id, int count) {
    return page(id, cursor -> cursor.previous(count));
  }

  /** Returns all further items, and closes the cursor. */
  public List<T> rest(UUID id) {
    List<T> rest = next(id, Integer.MAX_VALUE);
    forget(id);
    return rest;
  }

  /** Closes a cursor. */
  public synchronized void close(UUID id) {
    use(id);
    forget(id);
  }

  /**
   * Closes a cursor unless it is unknown, closed or expired, and returns whether it was open. It
   * suits a {@code finally} block.
   */
  public synchronized boolean closeIfOpen(UUID id) {
    dropIdle(clock.instant());
    return slots.remove(id) != null;
  }

  /** Returns how many cursors are open. */
  public synchronized int openCursors() {
    dropIdle(clock.instant());
    return slots.size();
  }

  private List<T> page(UUID id, Function<WorklistCursor, List<WorkItem>> move) {
    Slot slot = use(id);
    slot.turn().lock();
    try {
      return pageOrStay(slot.cursor(), move);
    } finally {
      slot.turn().unlock();
    }
  }

  private List<T> pageOrStay(WorklistCursor cursor, Function<WorklistCursor, List<WorkItem>> move) {
    int before = cursor.position();
    try {
      return map(move.apply(cursor));
    } catch (RuntimeException | Error e) {
      cursor.moveTo(before);
      throw e;
    }
  }

  private List<T> map(List<WorkItem> items) {
    return items.stream().<T>map(mapper).toList();
  }

  private synchronized void register(UUID id, WorklistCursor cursor) {
    Instant now = clock.instant();
    slots.put(id, new Slot(cursor, new ReentrantLock(), now));
    dropIdle(now);
  }

  private synchronized Slot use(UUID id) {
    Instant now = clock.instant();
    dropIdle(now);
    Slot slot = slots.remove(id);
    if (slot == null) {
      throw new IllegalArgumentException("no cursor " + id + " is open; it may have expired");
    }
    slots.put(id, new Slot(slot.cursor(), slot.turn(), now));
    return slot;
  }

  private synchronized void forget(UUID id) {
    slots.remove(id);
  }

  private synchronized void dropIdle(Instant now) {
    for (Iterator<Slot> oldest = slots.values().iterator(); oldest.hasNext(); oldest.remove()) {
      Duration idle = Duration.between(oldest.next().used(), now);
      if (slots.size() <= maxCursors && idle.compareTo(idleTimeout) < 0) {
        return;
      }
    }
  }
}
