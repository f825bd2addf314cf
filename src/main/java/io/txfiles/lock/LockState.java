package io.txfiles.lock;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Who holds one lock and who waits for it, at one moment.
 *
 * @param holders each holder's level, in the order of their first grants
 * @param waiters each waiter's requested level, in queue order. An owner that waits on several
 *     threads appears once, at its first place and with its highest level.
 */
public record LockState<O, R>(R resource, Map<O, Integer> holders, Map<O, Integer> waiters) {
  /** Copies the maps, keeping their order. */
  public LockState {
    holders = Collections.unmodifiableMap(new LinkedHashMap<>(holders));
    waiters = Collections.unmodifiableMap(new LinkedHashMap<>(waiters));
  }
}
