package io.txfiles.postgres;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The way back to a savepoint. The server's own savepoints will not do: going back to one drops the
 * locks and the cursors that came after it.
 */
final class Undo {
  /** Takes back one change. */
  interface Step {
    void run() throws SQLException;
  }

  private final List<Step> steps = new ArrayList<>();
  private final Set<Object> recorded = new HashSet<>();
  private boolean recording;

  /** Records how to restore {@code subject}, unless that is known since the last mark. */
  void record(Object subject, Step step) {
    if (recording && recorded.add(subject)) {
      steps.add(step);
    }
  }

  int mark() {
    recording = true;
    recorded.clear();
    return steps.size();
  }

  void backTo(int mark) throws SQLException {
    recorded.clear();
    while (steps.size() > mark) {
      steps.remove(steps.size() - 1).run();
    }
  }

  /** Forgets every mark. */
  void clear() {
    recording = false;
    recorded.clear();
    steps.clear();
  }
}
