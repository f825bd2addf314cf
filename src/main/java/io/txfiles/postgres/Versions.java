package io.txfiles.postgres;

import static java.util.Objects.requireNonNull;

import io.txfiles.LockMode;
import io.txfiles.ResourceAttributes;
import io.txfiles.VersionConflictException;
import io.txfiles.postgres.Claim.Mode;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BinaryOperator;
import org.jspecify.annotations.Nullable;

/** A transaction's explicit lock modes, and the versions that its commit relies on. */
final class Versions {
  private static final int BATCH = 1000;

  private final String store;
  private final Entries entries;
  private final Tree tree;
  private final Locks locks;

  /** Any thread may ask, without waiting for its turn. */
  private final Map<String, LockMode> modes = new ConcurrentHashMap<>();

  /** Only of what was read without a lock. All else is still as it was read. */
  private final Map<String, Long> firstRead = new HashMap<>();

  /** A file that came and went looks unchanged at the commit, though it was read in between. */
  private final Map<String, Long> seenChanged = new HashMap<>();

  /** Sorted, so that committers lock in one order. */
  private final SortedMap<String, Long> expected = new TreeMap<>();

  private final SortedSet<String> increments = new TreeSet<>();

  Versions(String store, Entries entries, Tree tree, Locks locks) {
    this.store = store;
    this.entries = entries;
    this.tree = tree;
    this.locks = locks;
  }

  LockMode mode(String name) {
    return modes.getOrDefault(name, LockMode.NONE);
  }

  boolean isOptimistic(String name) {
    return expected.containsKey(name);
  }

  void readUnlocked(String name, @Nullable Entry entry) {
    if (!tree.isChanged(name)) {
      long version = Entry.versionOf(entry);
      long first = firstRead.computeIfAbsent(name, unused -> version);
      if (version != expected.getOrDefault(name, first)) {
        seenChanged.putIfAbsent(name, version);
      }
    }
  }

  void lock(String name, LockMode mode, Duration timeout) throws IOException, SQLException {
    switch (mode) {
      case NONE -> {}
      case OPTIMISTIC, OPTIMISTIC_FORCE_INCREMENT -> {
        if (!isOptimistic(name)) {
          Long read = firstRead.get(name);
          expected.put(name, read == null ? committed(name) : read);
        }
      }
      case PESSIMISTIC_READ -> locks.take(name, Mode.READ_BENEATH, timeout);
      case PESSIMISTIC_WRITE, PESSIMISTIC_FORCE_INCREMENT -> locks.take(name, Mode.OWN, timeout);
    }
    if (increments(mode)) {
      increments.add(name);
    }
    modes.merge(name, mode, BinaryOperator.maxBy(Comparator.naturalOrder()));
  }

  static boolean increments(LockMode mode) {
    return mode == LockMode.OPTIMISTIC_FORCE_INCREMENT
        || mode == LockMode.PESSIMISTIC_FORCE_INCREMENT;
  }

  void require(String name, long version) throws IOException, SQLException {
    check(name, version, committed(name));
    check(name, expected.getOrDefault(name, firstRead.getOrDefault(name, version)), version);
    expected.put(name, version);
    lock(name, LockMode.OPTIMISTIC, Duration.ZERO);
  }

  /** Locks and checks what the commit relies on, and adds the forced increments to its changes. */
  void validate() throws IOException, SQLException {
    List<String> names = List.copyOf(expected.keySet());
    for (String name : names) {
      locks.take(name, increments.contains(name) ? Mode.OWN : Mode.PIN);
    }
    for (int start = 0; start < names.size(); start += BATCH) {
      List<String> batch = names.subList(start, Math.min(names.size(), start + BATCH));
      Map<String, Entry> found = entries.find(batch);
      for (String name : batch) {
        long version = seenChanged.getOrDefault(name, Entry.versionOf(found.get(name)));
        check(name, requireNonNull(expected.get(name)), version);
      }
    }
    for (String name : increments) {
      Entry entry = tree.get(name);
      if (entry != null && !entry.isFolder()) {
        tree.put(name, entry.touched());
      }
    }
  }

  private long committed(String name) throws SQLException {
    return Entry.versionOf(entries.find(List.of(name)).get(name));
  }

  private void check(String name, long wanted, long found) throws VersionConflictException {
    if (wanted != found) {
      throw new VersionConflictException(
          "store %s: %s has changed, so the transaction has rolled back: expected %s, and found %s"
              .formatted(store, name, describe(wanted), describe(found)),
          null);
    }
  }

  private static String describe(long version) {
    return version == ResourceAttributes.NO_VERSION ? "no file" : "version " + version;
  }
}
