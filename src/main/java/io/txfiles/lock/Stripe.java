package io.txfiles.lock;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A part of a map. Its monitor guards the map and the values in it.
 *
 * <p>Each cache line that a request touches here may have to come from another core. A stripe
 * seldom has two entries, and so keeps the first beside its monitor.
 */
class Stripe<K, V> {
  private static final int SMALL = 12;

  @GuardedBy("this")
  private @Nullable K firstKey;

  @GuardedBy("this")
  private @Nullable V first;

  @GuardedBy("this")
  private @Nullable HashMap<K, V> others;

  @GuardedBy("this")
  private int peak;

  /** A subclass's fields come last, and so keep the next stripe off this one's cache line. */
  @SuppressWarnings("unused")
  private static final class Padded<K, V> extends Stripe<K, V> {
    private long p1;
    private long p2;
    private long p3;
    private long p4;
    private long p5;
    private long p6;
    private long p7;
  }

  private Stripe() {}

  static <K, V> Stripe<K, V> create() {
    return new Padded<>();
  }

  @GuardedBy("this")
  @Nullable V get(K key) {
    if (firstKey != null && key.equals(firstKey)) {
      return first;
    }
    return others == null ? null : others.get(key);
  }

  /** Adds a key that is not here. */
  @GuardedBy("this")
  void add(K key, V value) {
    if (first == null) {
      firstKey = key;
      first = value;
      return;
    }
    if (others == null) {
      others = new HashMap<>();
      peak = 0;
    }
    others.put(key, value);
    peak = Math.max(peak, others.size());
  }

  /** Removes this value, and not a successor under the same key. */
  @GuardedBy("this")
  void remove(K key, V value) {
    if (value.equals(first)) {
      firstKey = null;
      first = null;
    } else if (others != null && others.remove(key, value)) {
      // A HashMap never gives its table back.
      if (others.isEmpty()) {
        others = null;
      } else if (peak > SMALL && others.size() <= peak / 8) {
        others = new HashMap<>(others);
        peak = others.size();
      }
    }
  }

  @GuardedBy("this")
  List<V> values() {
    List<V> values = others == null ? new ArrayList<>() : new ArrayList<>(others.values());
    if (first != null) {
      values.add(first);
    }
    return values;
  }
}
