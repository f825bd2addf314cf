package io.txfiles.directory;

import io.txfiles.Outcome;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What {@link DirectoryStore#check} found in a store's own files. Immutable. */
public final class CheckReport {
  private final List<String> problems;
  private final List<String> filesInDoubt;
  private final int commitsToRedo;
  private final List<String> prepared;
  private final Map<String, Outcome> resolved;
  private final List<WaitingChange> waiting;
  private final List<Path> keptFiles;

  CheckReport(
      List<String> problems,
      List<String> filesInDoubt,
      int commitsToRedo,
      List<String> prepared,
      Map<String, Outcome> resolved,
      List<WaitingChange> waiting,
      List<Path> keptFiles) {
    this.waiting = List.copyOf(waiting);
    this.keptFiles = List.copyOf(keptFiles);
    this.problems = List.copyOf(problems);
    this.filesInDoubt = List.copyOf(filesInDoubt);
    this.commitsToRedo = commitsToRedo;
    this.prepared = List.copyOf(prepared);
    this.resolved = Collections.unmodifiableMap(new LinkedHashMap<>(resolved));
  }

  /** Returns each piece of damage, with its place. It is empty if the store can be opened. */
  public List<String> problems() {
    return problems;
  }

  /** Returns, if there is damage, the files that a lost commit may have left old or torn. */
  public List<String> filesInDoubt() {
    return filesInDoubt;
  }

  /** Returns how many commits the next open applies again: 0 after a clean close. */
  public int commitsToRedo() {
    return commitsToRedo;
  }

  /** Returns the ids of the transactions that wait for their outcome. */
  public List<String> prepared() {
    return prepared;
  }

  /** Returns the operators' decisions that have not been forgotten, by transaction id. */
  public Map<String, Outcome> resolved() {
    return resolved;
  }

  /**
   * Returns the committed changes that wait for the file system. The next open tries them again.
   */
  public List<WaitingChange> waiting() {
    return waiting;
  }

  /** Returns the files in {@code .txfiles} that were in a commit's way or were given up. */
  public List<Path> keptFiles() {
    return keptFiles;
  }

  @Override
  public String toString() {
    return "CheckReport[problems=%s, filesInDoubt=%s, commitsToRedo=%s, prepared=%s, resolved=%s, waiting=%s, keptFiles=%s]"
        .formatted(problems, filesInDoubt, commitsToRedo, prepared, resolved, waiting, keptFiles);
  }
}
