package io.txfiles.lease;

import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * A renewal that is under way in this process. One that was asked for in time keeps its grant in
 * force. The lock's queue cannot do that alone: those who wait for a whole folder go on together.
 */
final class Renewal {
  /** The store goes by its name, so that its wrappers and its nodes agree. */
  private record Key(String store, String folder, String name, String owner, long number) {
    Key(LeaseFiles files, Lease lease) {
      this(files.store(), files.held(), lease.name(), lease.owner(), lease.fencingNumber());
    }
  }

  private static final Map<Key, List<Renewal>> UNDER_WAY = new ConcurrentHashMap<>();

  private final Key key;
  private final Instant asked;

  private Renewal(Key key, Instant asked) {
    this.key = key;
    this.asked = asked;
  }

  static Renewal begin(LeaseFiles files, Lease lease, Instant asked) {
    var renewal = new Renewal(new Key(files, lease), asked);
    UNDER_WAY.merge(
        renewal.key,
        List.of(renewal),
        (some, more) -> Stream.concat(some.stream(), more.stream()).toList());
    return renewal;
  }

  /** Returns whether a renewal is under way that was asked for before this stored grant expired. */
  static boolean keeps(LeaseFiles files, Lease stored) {
    return UNDER_WAY.getOrDefault(new Key(files, stored), List.of()).stream()
        .anyMatch(renewal -> renewal.asked.isBefore(stored.expiry()));
  }

  void end() {
    UNDER_WAY.computeIfPresent(
        key,
        (unused, all) ->
            all.size() == 1 ? null : all.stream().filter(other -> !other.equals(this)).toList());
  }
}
