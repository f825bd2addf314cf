package io.txfiles.postgres;

import io.txfiles.DeadlockException;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the victim of a deadlock.
 *
 * <p>The server fails the wait of whichever transaction happened to find the cycle, and that could
 * be the same long one for ever. Only its savepoint is lost by then. So if the cycle has a
 * transaction of lower priority, the finder cancels that one's wait and queues again.
 */
final class Deadlocks {
  /**
   * The server names the cycle in its own language. In any but English, the finder is the victim.
   */
  private static final Pattern IN_CYCLE = Pattern.compile("Process (\\d+) waits");

  /** A wait of this node's, and the cycle for which it was cancelled, if this node found that. */
  record Wait(String name, AtomicReference<@Nullable String> cycle) {}

  private record Member(int pid, String applicationName, @Nullable Label label) {
    int priority() {
      return label == null ? Integer.MAX_VALUE : label.priority();
    }
  }

  private final Node node;
  private final Session session;
  private final Endings endings;

  Deadlocks(Node node, Session session, Endings endings) {
    this.node = node;
    this.session = session;
    this.endings = endings;
  }

  /**
   * Returns if another transaction has been made the victim of the deadlock that {@code e} shows.
   */
  void found(String name, SQLException e, int priority) throws SQLException, DeadlockException {
    var cycle = new StringBuilder();
    Member lowest = null;
    for (Matcher found = IN_CYCLE.matcher(String.valueOf(e.getMessage())); found.find(); ) {
      Member member = member(Integer.parseInt(found.group(1)));
      boolean self = member.pid() == session.pid();
      Wait wait = node.waits().get(member.pid());
      String wanted = self ? name : wait == null ? "a lock" : wait.name();
      cycle.append(id(member)).append(" waits for ").append(Endings.shown(wanted));
      cycle.append(", held up by ");
      if (!self && member.priority() < (lowest == null ? priority : lowest.priority())) {
        lowest = member;
      }
    }
    String text = cycle.isEmpty() ? SqlErrors.describe(e) : cycle + endings.id();
    if (lowest == null || !cancel(lowest, text)) {
      throw endings.deadlock(name, text, e);
    }
  }

  private boolean cancel(Member victim, String cycle) throws SQLException {
    Wait wait = node.waits().get(victim.pid());
    if (wait != null) {
      wait.cycle().set(cycle);
    }
    return Signal.CANCEL_WAIT.send(session.sql(), victim.pid(), victim.applicationName());
  }

  private Member member(int pid) throws SQLException {
    String applicationName =
        session
            .sql()
            .one(
                "SELECT pg_stat_clear_snapshot();"
                    + " SELECT coalesce(min(application_name), '') FROM pg_stat_get_activity(?)",
                row -> row.getString(1),
                pid);
    return new Member(pid, applicationName, Label.parse(applicationName));
  }

  private String id(Member member) throws SQLException {
    Label label = member.label();
    Optional<String> id = label == null ? Optional.empty() : Tags.id(session.sql(), label.tag());
    return id.orElse("server process " + member.pid());
  }
}
