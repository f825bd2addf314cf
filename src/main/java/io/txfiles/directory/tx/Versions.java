package io.txfiles.directory.tx;

import io.txfiles.LockMode;
import io.txfiles.VersionConflictException;
import io.txfiles.directory.commit.Parts;
import io.txfiles.directory.disk.Stat;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The locks that a transaction asked for by name, and the versions that it relies on. */
final class Versions {
  private record Expected(String name, long version) {}

  private final Parts parts;
  private final NameLocks locks;
  private final Map<String, LockMode> modes = new HashMap<>();
  private final Map<String, Long> firstSeen = new HashMap<>();

  /** A file that came and went leaves its name with the version that it had. */
  private final Set<String> seenToChange = new HashSet<>();

  // Sorted, so that two commits take their locks in one order.
  private final SortedMap<String, Expected> expected = new TreeMap<>();
  private final SortedMap<String, String> increments = new TreeMap<>();

  Versions(Parts parts, NameLocks locks) {
    this.parts = parts;
    this.locks = locks;
  }

  static boolean increments(LockMode mode) {
    return mode == LockMode.OPTIMISTIC_FORCE_INCREMENT
        || mode == LockMode.PESSIMISTIC_FORCE_INCREMENT;
  }

  boolean isOptimistic(String key) {
    return expected.containsKey(key);
  }

  /** Hears of a read that no lock protects. */
  void saw(String key, @Nullable Stat committed) {
    long version = Stat.version(committed);
    Long first = firstSeen.putIfAbsent(key, version);
    Expected wanted = expected.get(key);
    if ((first != null && first != version) || (wanted != null && wanted.version() != version)) {
      seenToChange.add(key);
    }
  }

  LockMode modeOf(String key) {
    return modes.getOrDefault(key, LockMode.NONE);
  }

  void lock(String name, LockMode mode, Duration timeout) throws IOException {
    String key = parts.tree().key(name);
    switch (mode) {
      case NONE -> {}
      case OPTIMISTIC, OPTIMISTIC_FORCE_INCREMENT -> {
        if (!isOptimistic(key)) {
          Long seen = firstSeen.get(key);
          expected.put(key, new Expected(name, seen != null ? seen : current(name)));
        }
      }
      case PESSIMISTIC_READ -> locks.lockPath(key, Mode.SCAN, timeout);
      case PESSIMISTIC_WRITE, PESSIMISTIC_FORCE_INCREMENT ->
          locks.lockPath(key, Mode.WRITE, timeout);
    }
    if (increments(mode)) {
      increments.put(key, name);
    }
    modes.merge(key, mode, (old, given) -> old.compareTo(given) > 0 ? old : given);
  }

  void require(String name, long version) throws IOException {
    var required = new Expected(name, version);
    check(required);
    expected.putIfAbsent(parts.tree().key(name), required);
    lock(name, LockMode.OPTIMISTIC, Duration.ZERO);
  }

  /** Checks the expected versions under locks, which keep them true until the commit is done. */
  void validate(Editor editor) throws IOException {
    for (var each : expected.entrySet()) {
      // A conflict that has already happened is not worth a wait.
      check(each.getValue());
      locks.lockPath(each.getKey(), increments.containsKey(each.getKey()) ? Mode.WRITE : Mode.USE);
      check(each.getValue());
      if (seenToChange.contains(each.getKey())) {
        throw conflict(each.getValue().name(), "it was read in two states");
      }
    }
    for (String name : increments.values()) {
      editor.touch(name);
    }
  }

  private void check(Expected wanted) throws IOException {
    long found = current(wanted.name());
    if (found != wanted.version()) {
      throw conflict(wanted.name(), "expected version " + wanted.version() + ", found " + found);
    }
  }

  private VersionConflictException conflict(String name, String detail) {
    return new VersionConflictException(
        locks.owner().rolledBack("\"" + name + "\" has changed: " + detail), null);
  }

  private long current(String name) throws IOException {
    return parts.gate().look(parts.tree().key(name), () -> Stat.version(parts.tree().find(name)));
  }
}
