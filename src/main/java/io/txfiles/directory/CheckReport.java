package io.txfiles.directory;

import io.txfiles.Outcome;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * What {@link DirectoryStore#check} found in a store's own files.
 *
 * @param problems each piece of damage, with its place; empty if the store can be opened
 * @param inDoubt if there is damage, the files that a lost commit may have left old or torn
 * @param commitsToRedo the commits that the next open applies again; 0 after a clean close
 * @param prepared the ids of the transactions that wait for their outcome
 * @param resolved the operators' decisions that have not been forgotten
 */
public record CheckReport(
    List<String> problems,
    List<String> inDoubt,
    int commitsToRedo,
    List<String> prepared,
    Map<String, Outcome> resolved) {

  /** Copies the collections. */
  public CheckReport {
    problems = List.copyOf(problems);
    inDoubt = List.copyOf(inDoubt);
    prepared = List.copyOf(prepared);
    resolved = Collections.unmodifiableMap(new LinkedHashMap<>(resolved));
  }
}
