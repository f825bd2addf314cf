package io.txfiles.directory.crash;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.directory.Publish;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Random work against a model, with a power cut at every call that changes the disk.
 *
 * <p>{@code -Dtxfiles.cuts=N} sets how many cuts the dense runs make together, and {@code
 * -Dtxfiles.seed=S} the seed at which each starts.
 */
class PowerCutTest {
  private static final long CUTS_PER_RUN = Long.getLong("txfiles.cuts", 10_000) / 6;
  private static final long FIRST_SEED = Long.getLong("txfiles.seed", 1);

  @ParameterizedTest
  @EnumSource(Publish.class)
  void anAcknowledgedCommitSurvivesAndAnyOtherIsWholeOrAbsent(Publish publish) {
    Campaign done = run(new Campaign(publish, false), CUTS_PER_RUN);
    assertThat(done.kills).isPositive();
    assertThat(done.snapshotReads).isPositive();
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void thatHoldsWhenCallsFailAndTheStoreIsRecovered(Publish publish) {
    Campaign done = run(new Campaign(publish, true), CUTS_PER_RUN);
    assertThat(done.recoveries).isPositive();
    assertThat(done.waits).isPositive();
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void thatHoldsOverManyMoreFailures(Publish publish) {
    assertThat(run(new Campaign(publish, true).cuttingRarely(), CUTS_PER_RUN / 2).recoveries)
        .isGreaterThan(20);
  }

  private static Campaign run(Campaign campaign, long cuts) {
    long seed = FIRST_SEED;
    while (campaign.cuts < cuts) {
      campaign.run(seed++);
    }
    System.out.printf(
        "%s, failing calls %s: %d seeds, %d cuts, %d kills, %d calls of recover()%n",
        campaign.publish,
        campaign.failures,
        seed - FIRST_SEED,
        campaign.cuts,
        campaign.kills,
        campaign.recoveries);
    return campaign;
  }
}
