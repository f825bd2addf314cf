package io.txfiles.core;

import static java.util.Objects.requireNonNull;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.ResourceAttributes;
import io.txfiles.VersionConflictException;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BinaryOperator;

/** The locks that a transaction asked for by name, and the versions that it relies on. */
final class Versions<N extends Node> {
  private record Expected(String name, long version) {}

  private final Lifecycle life;
  private final View<N> view;
  private final Locks<N> locks;

  /** Any thread may ask, without waiting for a call under way. */
  private final Map<String, LockMode> modes = new ConcurrentHashMap<>();

  private final Map<String, Long> firstSeen = new HashMap<>();

  /** A file that came and went leaves its name with the version that it had. */
  private final Set<String> seenToChange = new HashSet<>();

  // Sorted, so that two commits take their locks in one order.
  private final SortedMap<String, Expected> expected = new TreeMap<>();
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
    return expected.containsKey(key(name));
  }

  /** Hears of a read below {@code SERIALIZABLE}, and returns what it found. */
  Found<N> saw(Found<N> found) {
    String key = key(found.name());
    long version = found.committedVersion();
    if (firstSeen.computeIfAbsent(key, unused -> version) != version) {
      seenToChange.add(key);
    }
    return found;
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
        if (!firstSeen.containsKey(key)) {
          saw(view.peek(name));
        }
        expected.putIfAbsent(key, new Expected(name, requireNonNull(firstSeen.get(key))));
      }
      case PESSIMISTIC_READ -> locks.take(name, Mode.SCAN_TREE, timeout);
      case PESSIMISTIC_WRITE, PESSIMISTIC_FORCE_INCREMENT -> locks.take(name, Mode.WRITE, timeout);
    }
    if (increments(mode)) {
      increments.put(key, name);
    }
    modes.merge(key, mode, BinaryOperator.maxBy(Comparator.naturalOrder()));
  }

  void require(String name, long version) throws IOException {
    Found<N> now = view.peek(name);
    check(new Expected(name, version), now);
    if (!isOptimistic(name)) {
      // The caller has said what it relies on, so its earlier reads no longer count.
      firstSeen.remove(key(name));
      seenToChange.remove(key(name));
    }
    saw(now);
    lock(name, LockMode.OPTIMISTIC, Duration.ZERO);
  }

  /** Checks the expected versions under locks, which keep them true until the commit is done. */
  void validate(Editor<N> editor) throws IOException {
    if (view.storage().isSnapshot()) {
      return;
    }
    for (var each : expected.entrySet()) {
      Expected wanted = each.getValue();
      check(wanted, lockToCheck(wanted, increments.containsKey(each.getKey())));
      if (seenToChange.contains(each.getKey())) {
        throw conflict(wanted.name(), "it was read in two states");
      }
    }
    for (String name : increments.values()) {
      editor.touch(name);
    }
  }

  private Found<N> lockToCheck(Expected wanted, boolean toWrite) throws IOException {
    Mode mode = toWrite ? Mode.WRITE : Mode.USE;
    try {
      return locks.takeAndFind(wanted.name(), mode, Detail.BASIC, Duration.ZERO);
    } catch (LockTimeoutException taken) {
      // A conflict that has already happened is not worth a wait.
      check(wanted, view.peek(wanted.name()));
      return locks.takeAndFind(wanted.name(), mode, Detail.BASIC);
    }
  }

  private void check(Expected wanted, Found<N> found) throws VersionConflictException {
    long version = found.committedVersion();
    if (version != wanted.version()) {
      throw conflict(
          wanted.name(), "expected " + describe(wanted.version()) + ", found " + describe(version));
    }
  }

  private VersionConflictException conflict(String name, String detail) {
    return new VersionConflictException(
        life.rolledBack("\"" + name + "\" has changed: " + detail), null);
  }

  private static String describe(long version) {
    return version == ResourceAttributes.NO_VERSION ? "no file" : "version " + version;
  }

  private String key(String name) {
    return view.storage().key(name);
  }
}
