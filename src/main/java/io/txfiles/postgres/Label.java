package io.txfiles.postgres;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.txfiles.internal.Deadline;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a running transaction tells other nodes through its {@code application_name}.
 *
 * @param due when it is overdue, in milliseconds on the server's clock
 * @param hard whether its own node rolls it back at that time
 */
record Label(long due, boolean hard, int priority, String tag) {
  static final String NOW = "(extract(epoch FROM clock_timestamp()) * 1000)::bigint";

  /** Sets the label, and the silence after which the server drops the connection on its own. */
  static final String SET =
      "set_config('application_name', 'txfiles ' || ("
          + NOW
          + " + ?) || ?, true), set_config('idle_in_transaction_session_timeout', ?, true)";

  /** How long after a hard timeout others leave the rollback to the transaction's own node. */
  static final long GRACE_MILLIS = 1000;

  private static final Pattern FORM =
      Pattern.compile("txfiles (\\d{1,18})([hs])(-?\\d{1,2}) ([=#].+)");

  /** Returns the nearest priority that fits, as the server keeps 63 characters of a label. */
  static int fit(int priority) {
    return Math.max(-9, Math.min(99, priority));
  }

  /** Returns the parameters of {@link #SET}. */
  static List<Object> parameters(Deadline deadline, boolean hard, int priority, String tag) {
    // Rounded up, so that no other node finds it overdue before its own does.
    long millis = NANOSECONDS.toMillis(deadline.remainingNanos()) + 2;
    long silence = millis + GRACE_MILLIS;
    return List.of(
        millis,
        (hard ? "h" : "s") + priority + " " + tag,
        String.valueOf(hard && silence <= Integer.MAX_VALUE ? silence : 0));
  }

  static @Nullable Label parse(@Nullable String applicationName) {
    Matcher parts = FORM.matcher(String.valueOf(applicationName));
    return parts.matches()
        ? new Label(
            Long.parseLong(parts.group(1)),
            parts.group(2).equals("h"),
            Integer.parseInt(parts.group(3)),
            parts.group(4))
        : null;
  }

  /** Returns when a waiter may end the transaction. */
  long evictable() {
    return hard ? due + GRACE_MILLIS : due;
  }
}
