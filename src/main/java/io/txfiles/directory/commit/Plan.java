package io.txfiles.directory.commit;

import io.txfiles.directory.log.Change;
import io.txfiles.directory.tree.Step;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * A transaction's net effect, ready for its commit.
 *
 * @param steps in the order in which they are to appear
 * @param floor a time that its stamp must exceed
 * @param growth bytes of disk that publishing takes beyond the drafts
 */
public record Plan(List<Step> steps, long floor, long growth) {

  Plan with(List<Step> steps) {
    return new Plan(steps, floor, growth);
  }

  /** Returns roughly the disk that its drafts take. */
  long draftBytes() {
    long bytes = 0;
    for (Step step : steps) {
      bytes +=
          Space.BLOCK
              + (step.change().action() == Change.Action.WRITE ? step.change().bytesWritten() : 0);
    }
    return bytes;
  }

  List<Change> changes() {
    List<Change> changes = new ArrayList<>(steps.size());
    steps.forEach(step -> changes.add(step.change()));
    return changes;
  }

  /** Returns the staged files that replaying it needs. */
  Set<Path> sources() {
    Set<Path> files = new LinkedHashSet<>();
    steps.forEach(step -> files.addAll(step.change().sources()));
    return files;
  }
}
