package io.txfiles.directory.tree;

import io.txfiles.directory.log.Change;

/**
 * One attempt to publish a change.
 *
 * @param stamp the time that it gives its file
 */
public record Job(Step step, long stamp, History history) {
  Change change() {
    return step.change();
  }

  String name() {
    return step.change().name();
  }

  /** Returns the same attempt, by way of another change that has no draft yet. */
  Job with(Change change) {
    return new Job(Step.of(change), stamp, history);
  }
}
