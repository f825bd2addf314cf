package io.txfiles.postgres;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One open store's way to its database.
 *
 * @param store the number that its rows carry
 * @param waits what its transactions wait for, by server process
 */
record Site(
    Server server, int store, Scheduler scheduler, Branches branches, Map<Integer, Wait> waits) {

  /** A wait for a lock, and the cycle for which it was cancelled, if this node found that. */
  record Wait(String name, AtomicReference<@Nullable String> cycle) {}

  Site(Server server, int store) {
    this(
        server,
        store,
        new Scheduler(server.name()),
        new Branches(server, store),
        new ConcurrentHashMap<>());
  }

  String name() {
    return server.name();
  }
}
