package io.txfiles.cli;

import io.txfiles.PublishDelayedException;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.util.List;
import org.apache.commons.io.function.IORunnable;

/** One run of a command, on one store. */
record Call(Shell shell, StandardOutput out, boolean json, Location location) {

  /** Prints a report as JSON, or else as lines that have been made {@linkplain Text safe}. */
  void report(JsonLine fields, List<String> lines) throws IOException {
    if (json) {
      out.json(fields);
    } else {
      out.lines(lines);
    }
  }

  /** Makes the command's own commit, which stands even if a change of it waits. */
  void commit(IORunnable commit) throws IOException {
    try {
      commit.run();
    } catch (PublishDelayedException e) {
      shell.complain(WaitReport.describe(e));
      out.delayed();
    }
    out.committed();
  }

  /** Starts a progress bar, which must be closed before anything is printed. */
  Progress progress(String label) {
    return Progress.start(shell, label);
  }
}
