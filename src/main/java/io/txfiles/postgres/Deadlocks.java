package io.txfiles.postgres;

import io.txfiles.DeadlockException;
import io.txfiles.core.Lifecycle;
import io.txfiles.core.LockFailures;
import io.txfiles.internal.Names;
import java.sql.SQLException;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the victim of a deadlock.
 *
 * <p>The server fails the wait of whichever transaction happened to find the cycle, and that could
 * be the same long one for ever. Only its savepoint is lost by then. So the finder looks for the
 * lowest priority in the cycle, and of several for the youngest. If that is another, it cancels
 * that one's wait and queues again.
 */
record Deadlocks(Site site, Session session, Lifecycle life) {
  /**
   * The server names the cycle in its own language. In any but English, the finder is the victim.
   */
  private static final Pattern IN_CYCLE = Pattern.compile("Process (\\d+) waits");

  private record Member(int pid, String applicationName, @Nullable OffsetDateTime began) {
    int priority() {
      Label label = Label.parse(applicationName);
      return label == null ? Integer.MAX_VALUE : label.priority();
    }
  }

  /**
   * Returns if another transaction has been made the victim of the deadlock that {@code e} shows.
   */
  void found(String name, SQLException e, int priority) throws SQLException, DeadlockException {
    var cycle = new StringBuilder();
    List<Member> members = new ArrayList<>();
    for (Matcher found = IN_CYCLE.matcher(String.valueOf(e.getMessage())); found.find(); ) {
      Member member = member(Integer.parseInt(found.group(1)));
      Site.Wait wait = site.waits().get(member.pid());
      String wanted =
          isSelf(member) ? Names.shown(name) : wait == null ? "a lock" : Names.shown(wait.name());
      cycle.append(id(member)).append(" waits for ").append(wanted).append(", held up by ");
      members.add(member);
    }
    Optional<Member> victim =
        members.stream()
            .min(
                Comparator.<Member>comparingInt(
                        member -> isSelf(member) ? priority : member.priority())
                    .thenComparing(Member::began, Comparator.nullsLast(Comparator.reverseOrder())));
    String text = cycle.isEmpty() ? SqlErrors.describe(e) : cycle + life.id();
    if (victim.isEmpty() || isSelf(victim.get()) || !cancel(victim.get(), text)) {
      throw LockFailures.deadlock(life, name, text, e);
    }
  }

  private boolean isSelf(Member member) {
    return member.pid() == session.pid();
  }

  private boolean cancel(Member victim, String cycle) throws SQLException {
    Site.Wait wait = site.waits().get(victim.pid());
    if (wait != null) {
      wait.cycle().set(cycle);
    }
    return Signal.CANCEL_WAIT.send(session.sql(), victim.pid(), victim.applicationName());
  }

  private Member member(int pid) throws SQLException {
    return session
        .sql()
        .one(
            "SELECT pg_stat_clear_snapshot(); SELECT coalesce(min(application_name), ''), min(xact_start) FROM pg_stat_get_activity(?)",
            row -> new Member(pid, row.getString(1), row.getObject(2, OffsetDateTime.class)),
            pid);
  }

  private String id(Member member) throws SQLException {
    Label label = Label.parse(member.applicationName());
    Optional<String> id = label == null ? Optional.empty() : Tags.id(session.sql(), label.tag());
    return id.orElse("server process " + member.pid());
  }
}
