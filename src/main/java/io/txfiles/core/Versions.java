package io.txfiles.core;

import static java.util.Objects.requireNonNull;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.ResourceAttributes;
import io.txfiles.VersionConflictException;
import io.txfiles.core.Reading.Aspect;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BinaryOperator;

/**
 * The locks that a transaction asked for by name, and the states that it relies on. An optimistic
 * lock relies on the first read of its name. A pessimistic one relies on the last read before it,
 * unless the transaction reads again. The commit checks both.
 */
final class Versions<N extends Node> {
  private final Lifecycle life;
  private final View<N> view;
  private final Locks<N> locks;

  /** Any thread may ask, without waiting for a call under way. */
  private final Map<String, LockMode> modes = new ConcurrentHashMap<>();

  // By key. Sorted, so that two commits take their locks in one order.
  private final SortedMap<String, Reading> readings = new TreeMap<>();
  private final SortedMap<String, Reading> optimistic = new TreeMap<>();
  private final SortedMap<String, Reading> pessimistic = new TreeMap<>();
  private final SortedMap<String, String> increments = new TreeMap<>();

  Versions(Lifecycle life, View<N> view, Locks<N> locks) {
    this.life = life;
    this.view = view;
    this.locks = locks;
  }

  static boolean increments(LockMode mode) {
    return mode == LockMode.OPTIMISTIC_FORCE_INCREMENT
        || mode == LockMode.PESSIMISTIC_FORCE_INCREMENT;
  }

  boolean isOptimistic(String name) {
    return !optimistic.isEmpty() && optimistic.containsKey(key(name));
  }

  /**
   * Hears of a read that no lock may protect.
   *
   * @param told {@code VERSION} if the caller gets a file's content or attributes, or else {@code
   *     KIND}
   */
  void saw(Found<N> found, Aspect told) {
    if (view.storage().isSnapshot()) {
      return;
    }
    Reading reading = readingOf(found.name());
    boolean own = found.changed() && view.storage().overlay().get(key(found.name())) != null;
    boolean dirty = found.changed() && !own;
    long version = dirty ? Reading.DIRTY : found.committedVersion();
    reading.pass(Aspect.VERSION, version);
    if (!own) {
      reading.tell(Aspect.KIND, dirty ? Reading.DIRTY : Reading.kindOf(found));
      if (told == Aspect.VERSION) {
        reading.tell(Aspect.VERSION, version);
      }
    }
  }

  /** Hears of a listing of a folder that {@link #saw} has heard of. */
  void sawListing(String folder, Collection<String> committed, boolean dirty) {
    if (!view.storage().isSnapshot()) {
      readingOf(folder).tell(Aspect.LISTING, dirty ? Reading.DIRTY : Reading.digestOf(committed));
    }
  }

  LockMode modeOf(String name) {
    return modes.getOrDefault(key(name), LockMode.NONE);
  }

  void lock(String name, LockMode mode, Duration timeout) throws IOException {
    if (view.storage().isSnapshot() && mode.compareTo(LockMode.PESSIMISTIC_READ) >= 0) {
      throw new FileErrors(life.store()).denied(name, "a snapshot takes no locks");
    }
    String key = key(name);
    switch (mode) {
      case NONE -> {}
      case OPTIMISTIC, OPTIMISTIC_FORCE_INCREMENT -> {
        locks.anticipate(name, Mode.USE, timeout);
        if (!readings.containsKey(key)) {
          long version = view.peek(name).committedVersion();
          readingOf(name).pass(Aspect.VERSION, version);
        }
        optimistic.put(key, readingOf(name));
      }
      case PESSIMISTIC_READ -> {
        locks.anticipate(name, Mode.USE, timeout);
        hold(name, Mode.SCAN_TREE, timeout);
      }
      case PESSIMISTIC_WRITE, PESSIMISTIC_FORCE_INCREMENT -> hold(name, Mode.WRITE, timeout);
    }
    if (increments(mode)) {
      increments.put(key, name);
    }
    modes.merge(key, mode, BinaryOperator.maxBy(Comparator.naturalOrder()));
  }

  void require(String name, long version) throws IOException {
    Found<N> now = view.peek(name);
    check(now, Map.of(Aspect.VERSION, version));
    if (!isOptimistic(name)) {
      // The caller has said what it relies on, so its earlier reads no longer count.
      readings.remove(key(name));
      pessimistic.remove(key(name));
    }
    readingOf(name).pass(Aspect.VERSION, version);
    optimistic.put(key(name), readingOf(name));
    modes.merge(key(name), LockMode.OPTIMISTIC, BinaryOperator.maxBy(Comparator.naturalOrder()));
  }

  /**
   * Checks what the transaction relies on, under locks that keep it true until the commit is done.
   */
  void validate(Editor<N> editor) throws IOException {
    if (view.storage().isSnapshot()) {
      return;
    }
    for (Reading reading : pessimistic.values()) {
      if (!reading.unconfirmed().isEmpty()) {
        check(view.find(reading.name, Detail.BASIC), reading.unconfirmed());
      }
    }
    for (var each : optimistic.entrySet()) {
      Reading reading = each.getValue();
      check(lockToCheck(reading, increments.containsKey(each.getKey())), reading.first());
      if (reading.hasVaried()) {
        throw conflict(reading.name, "it was read in two states");
      }
    }
    for (String name : increments.values()) {
      editor.touch(name);
    }
  }

  /** Takes a pessimistic lock, which covers what has been read beneath the name too. */
  private void hold(String name, Mode mode, Duration timeout) throws IOException {
    locks.take(name, mode, timeout);
    String key = key(name);
    Reading own = readings.get(key);
    if (own != null && own.lock()) {
      pessimistic.put(key, own);
    }
    for (var each : Names.beneath(readings, key).entrySet()) {
      if (each.getValue().lock()) {
        pessimistic.put(each.getKey(), each.getValue());
      }
    }
  }

  private Found<N> lockToCheck(Reading reading, boolean toWrite) throws IOException {
    Map<Aspect, Long> states = reading.first();
    boolean scanned =
        states.containsKey(Aspect.LISTING) || Objects.equals(states.get(Aspect.KIND), -1L);
    Mode mode = toWrite ? Mode.WRITE : scanned ? Mode.SCAN : Mode.USE;
    try {
      return locks.takeAndFind(reading.name, mode, Detail.BASIC, Duration.ZERO);
    } catch (LockTimeoutException taken) {
      // A conflict that has already happened is not worth a wait.
      check(
          view.peek(reading.name),
          Map.of(Aspect.VERSION, requireNonNull(states.get(Aspect.VERSION))));
      return locks.takeAndFind(reading.name, mode, Detail.BASIC);
    }
  }

  private void check(Found<N> found, Map<Aspect, Long> relied) throws IOException {
    Long version = relied.get(Aspect.VERSION);
    Long kind = relied.get(Aspect.KIND);
    Long listing = relied.get(Aspect.LISTING);
    if (relied.containsValue(Reading.DIRTY)) {
      throw conflict(found.name(), "what was read of it had not been committed");
    } else if (version != null && version != found.committedVersion()) {
      throw conflict(
          found.name(),
          "expected " + describe(version) + ", found " + describe(found.committedVersion()));
    } else if (kind != null && kind != Reading.kindOf(found)) {
      throw conflict(found.name(), "it has been made, replaced or deleted since it was read");
    } else if (listing != null && listing != Reading.digestOf(view.committedIn(found))) {
      throw conflict(found.name(), "it has gained or lost a child since it was listed");
    }
  }

  private VersionConflictException conflict(String name, String detail) {
    return new VersionConflictException(
        life.rolledBack("\"" + name + "\" has changed: " + detail), null);
  }

  private static String describe(long version) {
    return version == ResourceAttributes.NO_VERSION ? "no file" : "version " + version;
  }

  private Reading readingOf(String name) {
    return readings.computeIfAbsent(key(name), unused -> new Reading(name));
  }

  private String key(String name) {
    return view.storage().key(name);
  }
}
