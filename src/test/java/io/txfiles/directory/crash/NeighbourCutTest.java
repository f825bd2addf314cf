package io.txfiles.directory.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.directory.Publish;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Power cuts and kills beside a program that renames. The switches are {@link PowerCutTest}'s. */
class NeighbourCutTest {
  private static final long CUTS_PER_MODE = Long.getLong("txfiles.cuts", 10_000) / 3;

  @ParameterizedTest
  @EnumSource(Publish.class)
  void anAcknowledgedContentIsWholeWhereverItWasTaken(Publish publish) {
    var run = new SharedLife.Run(publish);
    long first = Long.getLong("txfiles.seed", 1);
    long seed = first;
    while (run.cuts < CUTS_PER_MODE) {
      run.live(seed++);
    }
    assertThat(run.renames).isGreaterThan(seed - first);
    System.out.printf(
        "%s: %d seeds, %d cuts beside a neighbour%n", publish, seed - first, run.cuts);
  }

  /** These are the syncs that only a neighbour makes necessary, which {@link ForcesTest} skips. */
  @ParameterizedTest
  @ValueSource(strings = {"Neighbours.save", "Keeper."})
  void ignoringASyncForANeighbourLosesAContent(String site) {
    var run = new SharedLife.Run(Publish.RENAME);
    run.ignoredForce = site;
    assertThatThrownBy(
            () -> {
              for (long seed = 1; run.cuts < 100_000; seed++) {
                run.live(seed);
              }
            })
        .rootCause()
        .hasMessageMatching("(?s)a content of \\d+ bytes is (lost|only in .txfiles).*");
  }
}
