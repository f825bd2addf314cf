package io.txfiles.lock;

import static java.util.stream.Collectors.joining;

import io.txfiles.lock.LockException.Reason;
import java.util.List;

/**
 * Why a request failed. It is put into words later, so that no user's {@code toString} runs under a
 * mutex.
 *
 * @param cycle a deadlock's waits, starting with the victim's; otherwise empty
 */
record Failure(Reason reason, List<Object> blockers, List<Step> cycle) {
  private static final int BLOCKERS_NAMED = 8;

  /** One wait of a cycle, for a blocker that either holds the lock or is ahead in its queue. */
  record Step(Object owner, Object resource, int level, Object blocker, boolean held) {
    String describe() {
      String relation = held ? ", held by " : ", queued behind ";
      return owner + " waits for level " + level + " on " + resource + relation + blocker;
    }
  }

  LockException toException(Object owner, Object resource, int level) {
    String cause =
        switch (reason) {
          case TIMEOUT -> "timed out" + inTheWay();
          case DEADLOCK -> "deadlock: " + cycle.stream().map(Step::describe).collect(joining("; "));
          case OWNER_TIMEOUT -> "the owner's timeout has passed" + inTheWay();
          case INTERRUPTED -> "interrupted" + inTheWay();
          case INVALIDATED -> "the lock was invalidated";
          case CANCELLED -> "the owner released all its locks meanwhile";
        };
    return new LockException(
        owner + " cannot lock " + resource + " at level " + level + ": " + cause, reason, blockers);
  }

  private String inTheWay() {
    if (blockers.isEmpty()) {
      return "";
    }
    int more = blockers.size() - BLOCKERS_NAMED;
    return "; in the way: "
        + blockers.stream().limit(BLOCKERS_NAMED).map(String::valueOf).collect(joining(", "))
        + (more > 0 ? " and " + more + " more" : "");
  }
}
