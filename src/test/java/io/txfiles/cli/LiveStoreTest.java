package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.LIST;
import static org.assertj.core.api.InstanceOfAssertFactories.MAP;

import io.txfiles.ChildJvm;
import io.txfiles.directory.SmallStores;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The operator's commands on a store that a child JVM has open. */
class LiveStoreTest extends CommandTest {
  private static ChildJvm application;

  @BeforeAll
  static void startApplication() throws IOException {
    application = ChildJvm.start(Application.class);
  }

  @AfterAll
  static void endApplication() throws Exception {
    application.close();
  }

  @BeforeEach
  void open() throws Exception {
    tell(application, "open " + path("store"), "commit file");
  }

  @AfterEach
  void kill() {
    ok("stop", "store", "--mode", "kill");
  }

  static void tell(ChildJvm child, String... lines) throws Exception {
    for (String line : lines) {
      child.send(line);
      child.awaitLine("done");
    }
  }

  /** Returns the folder that keeps the manifest from taking its next name. */
  private Path failACommit() throws Exception {
    tell(application, "prepare blocked");
    Path obstacle = SmallStores.blockManifest(path("store"), ".committed");
    assertThat(fails("resolve", "store", "blocked", "commit")).contains("recovery");
    return obstacle;
  }

  @Test
  void statusShowsTheOwnerTheTransactionsAndWhoWaitsForWhom() throws Exception {
    tell(application, "prepare order", "hold file", "wait file");

    assertThat(ok("status", "store").out())
        .containsPattern("state +available")
        .containsPattern("owner +pid " + application.pid() + " on host")
        .containsPattern("prepared +order")
        .containsPattern("holder +active +serializable +\\d+")
        .containsPattern("waiter +holder +file");
    Map<String, Object> json = ok("status", "store", "--json").json();
    assertThat(json)
        .containsEntry("state", "AVAILABLE")
        .containsEntry("commits", 1L)
        .containsEntry("prepared", List.of("order"))
        .containsEntry(
            "waits",
            List.of(Map.of("waiter", "waiter", "holders", List.of("holder"), "resource", "file")));
    assertThat(json.get("owner")).asInstanceOf(MAP).containsEntry("pid", application.pid());
    assertThat(json.get("transactions")).asInstanceOf(LIST).hasSize(3);
  }

  @Test
  void resolveDecidesInTheOwner() throws Exception {
    tell(application, "prepare yes", "prepare no");
    assertThat(ok("recover", "store", "--json").json())
        .containsEntry("prepared", List.of("yes", "no"));

    assertThat(fails("resolve", "store", "typo", "commit")).contains("no prepared", "typo");
    ok("resolve", "store", "yes", "commit");
    ok("resolve", "store", "no", "rollback");
    ok("resolve", "store", "yes", "forget");
    assertThat(tree("store")).containsOnlyKeys("file", "yes");
    assertThat(ok("status", "store", "--json").json())
        .containsEntry("resolved", Map.of("no", "ROLLBACK"));
  }

  @Test
  void statusWordsTheCauseOfAFailureForAnOperator() throws Exception {
    failACommit();
    assertThat(ok("status", "store").out())
        .containsPattern("cause +could not .*committed: Is a directory")
        .doesNotContain("Exception");
    assertThat(ok("status", "store", "--json").out())
        .contains("committed: Is a directory")
        .doesNotContain("Exception");
  }

  @Test
  void recoverBringsBackAStoreThatFailed() throws Exception {
    Path obstacle = failACommit();
    assertThat(ok("status", "store").out()).contains("needs recovery", "cause");

    Files.delete(obstacle);
    assertThat(ok("recover", "store").out()).contains("Redid 2 commits");
    assertThat(path("store/blocked")).hasContent("blocked");
    tell(application, "commit later");
  }

  @Test
  void exportIsWrittenByTheOwnerRelativeToTheCommandsFolder() throws IOException {
    ok("export", "store", "Sicherung für heute");
    assertThat(everything("Sicherung für heute")).isEqualTo(Map.of("file", "file"));
    assertThat(fails("export", "store", "Sicherung für heute")).contains("new or empty folder");
  }

  @Test
  void theOtherCommandsNameTheOwner() throws IOException {
    write("src/a", "1");
    for (String command :
        List.of(
            "ls store",
            "cat store file",
            "check store",
            "recover store --salvage",
            "commit store rm file",
            "import store src",
            "import store src --dry-run")) {
      assertThat(fails(command.split(" "))).contains("is in use by pid " + application.pid());
    }
  }

  @Test
  void aNormalStopEndsAnIdleStoreAndLeavesItsProcess() throws Exception {
    assertThat(ok("stop", "store").lines()).containsExactly("Store store has stopped");
    assertThat(ok("status", "store").lines()).contains("state  closed");
    tell(application, "open " + path("store"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"rollback", "kill"})
  void aStopThatRunsOutOfTimeFailsAndAHarderOneFollows(String mode) throws Exception {
    tell(application, "hold file");
    assertThat(fails("stop", "store", "--mode", "normal", "--timeout", "10ms"))
        .contains("did not stop within 10ms");
    assertThat(ok("status", "store", "--json").json()).containsEntry("state", "STOPPING");

    assertThat(ok("stop", "store", "--mode", mode, "--json").json()).containsEntry("stopped", true);
    assertThat(ok("cat", "store", "file").out()).isEqualTo("file");
  }

  @ParameterizedTest
  @ValueSource(strings = {"normal", "rollback"})
  void stoppingAFailedStoreReportsTheStopAndAsksForRecovery(String mode) throws Exception {
    Path obstacle = failACommit();

    Result result = run("stop", "store", "--mode", mode, "--json");
    assertThat(error(1, result))
        .contains("store store has stopped", "txfiles recover", "Is a directory");
    assertThat(result.json()).containsEntry("wasOpen", true).containsEntry("stopped", true);
    Files.delete(obstacle);
    assertThat(ok("status", "store").out()).contains("closed uncleanly");
  }

  @Test
  void stopAsksForRecoveryWhenTheApplicationExitsWithCommitsInItsLog() throws Exception {
    try (ChildJvm exiting = ChildJvm.start(Application.class)) {
      tell(exiting, "open " + path("other"), "commit a", "hold file", "exit-when STOPPING");
      assertThat(fails("stop", "other", "--timeout", "5m"))
          .contains("store other has stopped", "txfiles recover");
      assertThat(exiting.awaitExit()).isZero();
    }
    assertThat(ok("recover", "other").out()).contains("Redid 1 commit");
  }

  @Test
  void stopSucceedsWhenTheApplicationExitsBeforeItAnswers() throws Exception {
    try (ChildJvm exiting = ChildJvm.start(Application.class)) {
      // The open transaction holds the answer back until the process has gone.
      tell(exiting, "open " + path("other"), "hold file", "exit-when STOPPING");
      assertThat(ok("stop", "other", "--timeout", "5m").out()).contains("has stopped");
      assertThat(exiting.awaitExit()).isZero();
    }
  }
}
