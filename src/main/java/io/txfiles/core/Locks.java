package io.txfiles.core;

import static java.util.Objects.requireNonNull;

import io.txfiles.LockTimeoutException;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.Set;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/** Takes a transaction's locks, and says how long it waits for each. */
final class Locks<N extends Node> {
  private final View<N> view;
  private final Duration usualTimeout;
  private volatile Set<String> futile = Set.of();
  private @Nullable Intentions intentions;
  private boolean repeat;

  Locks(View<N> view, Duration usualTimeout) {
    this.view = view;
    this.usualTimeout = usualTimeout;
  }

  Duration usualTimeout() {
    return usualTimeout;
  }

  /** Has a lock that one of these transactions holds time out at once. */
  void neverWaitFor(Set<String> ids) {
    futile = ids;
  }

  void learn(Intentions shared, boolean isRepeat) {
    intentions = shared;
    repeat = isRepeat;
  }

  /** Locks a name for writing before a read, if an earlier attempt went on to write it. */
  void anticipate(String name, Mode read, Duration timeout) throws IOException {
    if (repeat && requireNonNull(intentions).overtake(view.storage().key(name), read)) {
      take(name, Mode.WRITE, timeout);
    }
  }

  void take(String name, Mode mode) throws IOException {
    take(name, mode, usualTimeout);
  }

  void take(String name, Mode mode, Duration timeout) throws IOException {
    note(name, mode);
    within(
        timeout,
        limit -> {
          view.storage().lock(name, mode, limit);
          return true;
        });
  }

  Found<N> takeAndFind(String name, Mode mode, Detail detail) throws IOException {
    return takeAndFind(name, mode, detail, usualTimeout);
  }

  Found<N> takeAndFind(String name, Mode mode, Detail detail, Duration timeout) throws IOException {
    note(name, mode);
    return view.through(
        name, within(timeout, limit -> view.storage().lockAndFind(name, mode, limit, detail)));
  }

  private void note(String name, Mode mode) {
    if (intentions != null) {
      intentions.note(view.storage().key(name), mode);
    }
  }

  private <T> T within(Duration timeout, IOFunction<Duration, T> take) throws IOException {
    if (!futile.isEmpty()) {
      try {
        return take.apply(Duration.ZERO);
      } catch (LockTimeoutException e) {
        if (!Collections.disjoint(e.holders(), futile)) {
          throw e;
        }
      }
    }
    return take.apply(timeout);
  }
}
