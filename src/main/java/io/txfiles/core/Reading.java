package io.txfiles.core;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;

/** What a transaction has learnt of one name by reads that no lock protected. */
final class Reading {
  /** The things that a read can tell. */
  enum Aspect {
    KIND,
    VERSION,
    LISTING
  }

  /** What another transaction's uncommitted change looks like. No committed state equals it. */
  static final long DIRTY = Long.MIN_VALUE;

  final String name;
  private final Map<Aspect, Long> first = new EnumMap<>(Aspect.class);
  private final Map<Aspect, Long> last = new EnumMap<>(Aspect.class);

  /** What it has not read again since it locked the name. */
  private final Set<Aspect> unconfirmed = EnumSet.noneOf(Aspect.class);

  private boolean varied;

  Reading(String name) {
    this.name = name;
  }

  static long kindOf(Found<?> found) {
    Node committed = found.committed();
    return committed == null ? -1 : committed.kind().name().hashCode();
  }

  /** Returns a digest of a folder's segments, in any order. */
  static long digestOf(Collection<String> segments) {
    long sum = 0;
    for (String segment : segments) {
      long hash = 0;
      for (int i = 0; i < segment.length(); i++) {
        hash = (hash + segment.charAt(i)) * 0x9E3779B97F4A7C15L;
        hash ^= hash >>> 29;
      }
      sum += hash;
    }
    return sum;
  }

  /** Notes a state, as the baseline of an optimistic lock. */
  void pass(Aspect aspect, long state) {
    // A file that came and went leaves its name with the state that it had.
    varied |= first.computeIfAbsent(aspect, unused -> state) != state;
  }

  /** Notes a state that the caller has been told. */
  void tell(Aspect aspect, long state) {
    pass(aspect, state);
    Long before = last.put(aspect, state);
    unconfirmed.remove(aspect);
    if (aspect == Aspect.KIND && before != null && before != state) {
      // It knows that what it read before is gone.
      last.keySet().retainAll(Set.of(Aspect.KIND));
      unconfirmed.clear();
    }
  }

  /** Notes a pessimistic lock, and returns whether there is anything to confirm under it. */
  boolean lock() {
    unconfirmed.addAll(last.keySet());
    return !unconfirmed.isEmpty();
  }

  boolean hasVaried() {
    return varied;
  }

  /** Returns what an optimistic lock relies on. */
  Map<Aspect, Long> first() {
    return first;
  }

  /** Returns what a pessimistic lock relies on. */
  Map<Aspect, Long> unconfirmed() {
    Map<Aspect, Long> states = new EnumMap<>(Aspect.class);
    unconfirmed.forEach(aspect -> states.put(aspect, requireNonNull(last.get(aspect))));
    return states;
  }
}
