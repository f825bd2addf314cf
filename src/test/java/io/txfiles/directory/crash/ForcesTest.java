package io.txfiles.directory.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.txfiles.directory.Publish;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** Proves the power-cut test, and that the engine forces nothing without need. */
class ForcesTest {
  private static final int MOST_CUTS = 60_000;

  @TestFactory
  Stream<DynamicTest> ignoringAnyOneForceFailsThePowerCutTest() {
    Campaign survey = new Campaign(Publish.RENAME, true).notingForces();
    for (int seed = 1; seed <= 100; seed++) {
      survey.run(seed);
    }
    assertThat(survey.forceSites)
        .anyMatch(site -> site.contains("LogWriter"))
        .anyMatch(site -> site.contains("Checkpointer"))
        .anyMatch(site -> site.contains("Recovery"))
        .anyMatch(site -> site.contains("prepare"))
        .anyMatch(site -> site.contains("rollBack"))
        .anyMatch(site -> site.contains("forget"))
        .anyMatch(site -> site.contains("Home"));
    return survey.forceSites.stream()
        .filter(site -> !ForceSites.isForANeighbour(site))
        .map(site -> dynamicTest(site, () -> findFailure(site)));
  }

  private static void findFailure(String site) {
    Campaign campaign = new Campaign(Publish.RENAME, true).ignoring(site);
    for (int seed = 1; seed < 1000 && campaign.cuts < MOST_CUTS; seed++) {
      try {
        campaign.run(seed);
      } catch (AssertionError e) {
        assertThat(e.getCause()).hasMessageMatching("(?s)after a (power cut|kill) at .*");
        // The same seed passes with the force, so it is the force that was missed.
        new Campaign(Publish.RENAME, true).pretendingToIgnore(site).run(seed);
        return;
      }
    }
    fail("nothing was lost in %d cuts without the force at %s", campaign.cuts, site);
  }
}
