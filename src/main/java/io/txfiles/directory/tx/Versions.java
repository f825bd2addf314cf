package io.txfiles.directory.tx;

import io.txfiles.LockMode;
import io.txfiles.VersionConflictException;
import io.txfiles.directory.commit.Parts;
import io.txfiles.directory.disk.Stat;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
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
    firstSeen.putIfAbsent(key, Stat.version(committed));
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
    }
    for (String name : increments.values()) {
      editor.touch(name);
    }
  }

  private void check(Expected wanted) throws IOException {
    long found = current(wanted.name());
    if (found != wanted.version()) {
      throw new VersionConflictException(
          String.format(
              "store %s: %s was rolled back, as \"%s\" has changed: expected version %d, found %d",
              locks.transactions().store(), locks.owner(), wanted.name(), wanted.version(), found),
          null);
    }
  }

  private long current(String name) throws IOException {
    return parts.gate().look(parts.tree().key(name), () -> Stat.version(parts.tree().find(name)));
  }
}
