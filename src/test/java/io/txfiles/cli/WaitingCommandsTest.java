package io.txfiles.cli;

import static io.txfiles.cli.LiveStoreTest.tell;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.MAP;

import io.txfiles.ChildJvm;
import io.txfiles.directory.Blockades;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each test starts with a closed store in which "d/e" waits. */
class WaitingCommandsTest extends CommandTest {
  @BeforeEach
  void leaveWaiting() throws IOException {
    Blockades.leaveWaiting(path("store"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"status", "check"})
  void aClosedStoreShowsWhatWaitsAndHowToEndIt(String command) throws IOException {
    assertShowsTheWait(command);
  }

  @Test
  void commandsSeeTheChangeWarnOfItAndSucceed() throws IOException {
    assertThat(warns("ls", "store", "-R").lines()).containsExactly("d/", "d/e");
    assertThat(warns("cat", "store", "d/e").out()).isEqualTo("late");
    warns("export", "store", "copy");
    assertThat(tree("copy")).isEqualTo(Map.of("d", "/", "d/e", "late"));
    warns("commit", "store", "mkdir", "other");
    assertThat(path("store/other")).isDirectory();
  }

  @Test
  void anImportAndItsDryRunCompareWithTheChange() throws IOException {
    write("source/d/e", "late");
    write("source/new", "");
    for (Result result :
        List.of(
            warns("import", "store", "source", "--json", "--dry-run"),
            warns("import", "store", "source", "--json"))) {
      assertThat(result.json())
          .containsEntry("added", List.of("new"))
          .containsEntry("unchanged", 1L);
    }
  }

  /** It takes the store's lock timeout, which the command cannot set. */
  @Test
  void aCommitThatWaitsItselfHasAnExitCodeOfItsOwn() throws IOException {
    Result result = run("commit", "store", "cp", "d/e", "d/f", "--json");
    assertThat(result.code()).isEqualTo(3);
    assertThat(result.json()).containsEntry("committed", true);
    assertThat(result.err().lines())
        .satisfiesExactly(
            own -> assertThat(own).contains("the commit stands", "d/f", "txfiles status"),
            earlier -> assertThat(earlier).contains("warning", "d/e"));
  }

  @Test
  void recoverFailsUntilTheCauseIsMended() throws IOException {
    assertThat(fails("recover", "store")).contains("d/e", "txfiles status");
    Blockades.unblock(path("store/d"));
    ok("recover", "store");
    assertThat(path("store/d/e")).hasContent("late");
  }

  @Test
  void aCommitThatEndsTheWaitDoesNotWarnOfIt() {
    ok("commit", "store", "mv", "d/e", "e");
    assertThat(path("store/e")).hasContent("late");
  }

  @Test
  void giveUpSaysWhereTheContentIs() throws IOException {
    assertThat(run("give-up", "store", "typo").err()).contains("no change to", "typo");
    assertGivesUp();
    assertThat(ok("check", "store").out()).contains("kept ", "No problems");
  }

  @Test
  void theOwnerIsAskedWhileItHasTheStoreOpen() throws Exception {
    try (ChildJvm owner = ChildJvm.start(Application.class)) {
      tell(owner, "open-impatient " + path("store"));
      assertShowsTheWait("status");
      assertThat(ok("status", "store", "--json").json())
          .containsEntry("backlog", 1L)
          .containsEntry("snapshotBytes", 0L);
      assertThat(fails("recover", "store")).contains("d/e");
      assertThat(fails("give-up", "store", "typo")).contains("no change to", "typo");
      assertGivesUp();

      Blockades.unblock(path("store/d"));
      tell(owner, "prepare d/f");
      Blockades.block(path("store/d"));
      assertThat(error(3, run("resolve", "store", "d/f", "commit"))).contains("the commit stands");
      assertThat(fails("stop", "store")).contains("has stopped", "changes wait");
      assertThat(ok("status", "store").out()).contains("closed", "waiting   d/f");
    }
  }

  @Test
  void anOwnerOfTheFirstReleaseIsAskedOnlyWhatItKnows() throws Exception {
    try (ChildJvm owner = ChildJvm.start(Application.class)) {
      tell(owner, "open " + path("old"), "hide Waiting KeptFiles Backlog SnapshotBytes");
      assertThat(ok("status", "old", "--json").json())
          .containsEntry("state", "AVAILABLE")
          .doesNotContainKeys("waiting", "backlog");
      assertThat(fails("give-up", "old", "name")).contains("older release");
    }
  }

  private void assertShowsTheWait(String command) throws IOException {
    assertThat(ok(command, "store").out())
        .containsPattern("waiting +d/e: \\S")
        .contains("txfiles recover", "another change", "txfiles give-up");
    assertThat((List<?>) ok(command, "store", "--json").json().get("waiting"))
        .singleElement(MAP)
        .containsOnlyKeys("name", "reason")
        .containsEntry("name", "d/e");
  }

  private void assertGivesUp() throws IOException {
    String said = ok("give-up", "store", "d/e").out();
    Map<String, Object> status = ok("status", "store", "--json").json();
    assertThat(status).containsEntry("waiting", List.of());
    String kept = (String) ((List<?>) status.get("keptFiles")).get(0);
    assertThat(said).contains("The content of d/e is in " + Text.name(kept));
    assertThat(Path.of(kept)).hasContent("late");
  }

  private Result warns(String... args) {
    Result result = run(args);
    assertThat(error(0, result)).contains("warning", "d/e", "txfiles status");
    return result;
  }
}
