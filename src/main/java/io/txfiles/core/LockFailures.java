package io.txfiles.core;

import io.txfiles.DeadlockException;
import io.txfiles.LockTimeoutException;
import io.txfiles.internal.Names;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;

/** Words the ways in which a wait for a lock can fail. */
public final class LockFailures {
  private static final int NAMED = 8;

  /** A transaction that is in the way. */
  public record Holder(String id, boolean prepared) {
    @Override
    public String toString() {
      return "transaction "
          + id
          + (prepared
              ? " (prepared: commit or roll it back through Store.prepared(), or run"
                  + " `txfiles resolve STORE ID commit|rollback`)"
              : "");
    }
  }

  private LockFailures() {}

  public static LockTimeoutException timeout(
      Lifecycle life, String name, Duration timeout, List<Holder> holders) {
    return new LockTimeoutException(
        "%s could not lock %s within %d ms; in its way: %s%s"
            .formatted(
                life.subject(),
                Names.shown(name),
                timeout.toMillis(),
                holders.stream()
                    .limit(NAMED)
                    .map(Holder::toString)
                    .collect(Collectors.joining(", ")),
                holders.size() > NAMED ? " and " + (holders.size() - NAMED) + " more" : ""),
        holders.stream().map(Holder::id).toList());
  }

  public static DeadlockException deadlock(
      Lifecycle life, String name, String cycle, Exception cause) {
    return new DeadlockException(
        life.subject()
            + " was rolled back to end a deadlock over "
            + Names.shown(name)
            + ": "
            + cycle,
        cause);
  }

  public static InterruptedIOException interrupted(Lifecycle life, String name) {
    return new InterruptedIOException(
        life.subject() + " was interrupted waiting for " + Names.shown(name));
  }
}
