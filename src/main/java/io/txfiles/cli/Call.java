package io.txfiles.cli;

import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.util.List;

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

  /** Starts a progress bar, which must be closed before anything is printed. */
  Progress progress(String label) {
    return Progress.start(shell, label);
  }
}
