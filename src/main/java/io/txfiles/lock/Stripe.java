package io.txfiles.lock;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Collection;
import java.util.HashMap;
import org.jspecify.annotations.Nullable;

/** A part of a map. Its monitor guards the map and the values in it. */
final class Stripe<K, V> {
  private static final int SMALL = 12;

  @GuardedBy("this")
  private HashMap<K, V> map = new HashMap<>();

  @GuardedBy("this")
  private int peak;

  @GuardedBy("this")
  @Nullable V get(K key) {
    return map.get(key);
  }

  @GuardedBy("this")
  void put(K key, V value) {
    map.put(key, value);
    peak = Math.max(peak, map.size());
  }

  /** Removes this value, and not a successor under the same key. */
  @GuardedBy("this")
  void remove(K key, V value) {
    // A HashMap never gives its table back.
    if (map.remove(key, value) && peak > SMALL && map.size() <= peak / 8) {
      map = new HashMap<>(map);
      peak = map.size();
    }
  }

  @GuardedBy("this")
  Collection<V> values() {
    return map.values();
  }
}
