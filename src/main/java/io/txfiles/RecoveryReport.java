package io.txfiles;

import java.util.List;

/**
 * What a recovery found.
 *
 * @param redone how many committed transactions were applied again
 * @param discarded how many unfinished transactions had left something behind, now removed
 * @param prepared the ids of the transactions that wait for their outcome
 */
public record RecoveryReport(int redone, int discarded, List<String> prepared) {
  /** Copies the list. */
  public RecoveryReport {
    prepared = List.copyOf(prepared);
  }
}
