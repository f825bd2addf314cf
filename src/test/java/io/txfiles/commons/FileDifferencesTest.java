package io.txfiles.commons;

import static io.txfiles.commons.Calls.commit;
import static io.txfiles.commons.Calls.outcome;
import static io.txfiles.commons.Calls.result;
import static io.txfiles.commons.Calls.tree;
import static io.txfiles.commons.Calls.write;
import static org.apache.commons.transaction.file.ResourceManager.ISOLATION_LEVEL_READ_COMMITTED;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_KILL;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_NORMAL;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.commons.Calls.Waiting;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each test runs one scenario on the jar and on ours, and states what each of them does. */
class FileDifferencesTest {
  @TempDir Path dir;

  /** Starts with the files {@code a} and {@code d/e}, and the transactions t and u. */
  interface Scenario {
    List<?> play(AnyManager m, Path store) throws Exception;
  }

  private void shows(String inTheJar, String inOurs, Scenario scenario) throws Exception {
    assertThat(play(Side.JAR, scenario)).as("the jar").hasToString(inTheJar);
    assertThat(play(Side.OURS, scenario)).as("ours").hasToString(inOurs);
  }

  private List<?> play(Side side, Scenario scenario) throws Exception {
    Path home = dir.resolve(side.name());
    Calls.put(home, "store/a=A", "store/d/e=E");
    AnyManager manager = side.start(home);
    try {
      manager.startTransaction("t");
      manager.startTransaction("u");
      return scenario.play(manager, home.resolve("store"));
    } finally {
      manager.stop(SHUTDOWN_MODE_KILL);
    }
  }

  @ParameterizedTest
  @EnumSource
  void theManualListsEveryToleratedDifference(Difference difference) throws Exception {
    assertThat(Path.of("docs/commons.md")).content().contains("\n| " + difference.row + " |");
  }

  @Test
  void recoverReturnsTrueOnSuccessAndDisturbsNobody() throws Exception {
    shows(
        "[false, 6]", "[true, 0]", (m, store) -> List.of(m.recover(), m.getTransactionState("t")));
  }

  @Test
  void aCommitThatReturnsHasCommittedWhateverIsBeingRead() throws Exception {
    shows(
        "[ok, A, A]",
        "[ok, new, A]",
        (m, store) -> {
          InputStream reader = m.readResource("a");
          write(m, "t", "a", "new");
          return List.of(
              outcome(() -> m.commitTransaction("t")),
              Files.readString(store.resolve("a")),
              Calls.text(reader));
        });
  }

  @Test
  void aWriteThatCannotBePublishedIsRefusedAtTheCall() throws Exception {
    shows(
        "[ok, ok, [a=A, d/e=E]]",
        "[system ERR_SYSTEM, ok, [a=A, d/e=E]]",
        (m, store) ->
            List.of(
                outcome(() -> write(m, "t", "a/x", "lost")),
                outcome(() -> m.commitTransaction("t")),
                tree(store)));
  }

  @Test
  void aFailedReadLeavesNoLockBehind() throws Exception {
    shows(
        "[ERR_NO_SUCH_RESOURCE, false, false]",
        "[ERR_NO_SUCH_RESOURCE, true, true]",
        (m, store) -> {
          String read = result(() -> m.readResource("x"));
          commit(m, "x", "X");
          m.rollbackTransaction("t");
          m.rollbackTransaction("u");
          return List.of(read, Files.exists(store.resolve("x")), m.stop(SHUTDOWN_MODE_NORMAL, 0));
        });
  }

  @Test
  void idsCannotLeaveTheStore() throws Exception {
    shows(
        "['secret', true, ok, ok, false, 'A']",
        "[ERR_RESOURCEID_INVALID, ERR_RESOURCEID_INVALID, ERR_RESOURCEID_INVALID, ok, true, 'A']",
        (m, store) -> {
          Calls.put(store.getParent(), "outside=secret");
          return List.of(
              result(() -> m.readResource("../outside")),
              result(() -> m.resourceExists("u", "d/../../outside")),
              outcome(() -> write(m, "t", "../../../outside", "gone")),
              outcome(() -> m.commitTransaction("t")),
              Files.readString(store.resolveSibling("outside")).equals("secret"),
              result(() -> m.readResource("d/../a")));
        });
  }

  @Test
  void everySpellingOfAnIdTakesOneLock() throws Exception {
    shows(
        "[true, true, true]",
        "[ERR_NO_LOCK, ERR_NO_LOCK, ERR_NO_LOCK]",
        (m, store) -> {
          m.lockResource("a", "t");
          return List.of(
              result(() -> m.lockResource("/a", "u")),
              result(() -> m.lockResource("./a", "u")),
              result(() -> m.lockResource(Path.of("a"), "u")));
        });
  }

  @Test
  void aBadDeleteFailsAlone() throws Exception {
    shows(
        "[ok, system ERR_SYSTEM, system ERR_SYSTEM]",
        "[system ERR_SYSTEM, ok, ok]",
        (m, store) -> {
          String delete = outcome(() -> m.deleteResource("t", "d"));
          String commit = outcome(() -> m.commitTransaction("t"));
          m.stop(SHUTDOWN_MODE_KILL);
          m.start();
          return List.of(delete, commit, outcome(() -> commit(m, "x", "X")));
        });
  }

  @Test
  void aDeletedResourceStaysDeletedWhenItIsWrittenAgain() throws Exception {
    shows(
        "['A', system ERR_TX_INCONSISTENT]",
        "['', 'new']",
        (m, store) -> {
          m.deleteResource("t", "a");
          m.createResource("t", "a");
          m.deleteResource("t", "d/e");
          write(m, "t", "d/e", "new");
          return List.of(
              result(() -> m.readResource("t", "a")), result(() -> m.readResource("t", "d/e")));
        });
  }

  @Test
  void aCopyOrMoveOntoItselfLosesNothing() throws Exception {
    shows(
        "[b=, d/e=E]",
        "[a=A, b=B, d/e=E]",
        (m, store) -> {
          m.moveResource("t", "a", "a", true);
          write(m, "t", "b", "B");
          m.copyResource("t", "b", "b", true);
          m.commitTransaction("t");
          return tree(store);
        });
  }

  @Test
  void aResourceThatCameAndWentLeavesNoFolder() throws Exception {
    shows(
        "[a=A, d/e=E, n/m/]",
        "[a=A, d/e=E]",
        (m, store) -> {
          m.createResource("t", "n/m/k");
          m.deleteResource("t", "n/m/k");
          m.commitTransaction("t");
          return tree(store);
        });
  }

  @Test
  void aPreparedTransactionTakesNoMoreWorkAndHoldsUpNoPlainReader() throws Exception {
    shows(
        "[ok, ERR_NO_LOCK]",
        "[ERR_TX_INACTIVE, 'A']",
        (m, store) -> {
          write(m, "t", "a", "new");
          m.prepareTransaction("t");
          return List.of(outcome(() -> write(m, "t", "b", "B")), result(() -> m.readResource("a")));
        });
  }

  @Test
  void aReadOnlyVoteFreesTheLocks() throws Exception {
    shows(
        "[2, ERR_NO_LOCK]",
        "[2, true]",
        (m, store) -> {
          m.readResource("t", "a");
          return List.of(m.prepareTransaction("t"), result(() -> m.lockResource("a", "u")));
        });
  }

  @Test
  void aSharedLockKeepsWritersOutAtEveryLevel() throws Exception {
    shows(
        "[ok]",
        "[ERR_NO_LOCK]",
        (m, store) -> {
          m.setIsolationLevel("t", ISOLATION_LEVEL_READ_COMMITTED);
          m.lockResource("a", "t", true);
          return List.of(outcome(() -> write(m, "u", "a", "new")));
        });
  }

  @Test
  void anOverdueTransactionGivesWay() throws Exception {
    shows(
        "[ERR_NO_LOCK, 0, ok]",
        "[ok, 1, ERR_MARKED_FOR_ROLLBACK]",
        (m, store) -> {
          write(m, "t", "a", "late");
          m.setTransactionTimeout("t", 1);
          Calls.outlast(1);
          return List.of(
              outcome(() -> write(m, "u", "a", "new")),
              m.getTransactionState("t"),
              outcome(() -> m.commitTransaction("t")));
        });
  }

  @Test
  void aDeadlocksVictimIsRolledBackAndTheOtherGoesOn() throws Exception {
    Scenario deadlock =
        (m, store) -> {
          m.setTransactionTimeout("t", 600_000);
          m.setTransactionTimeout("u", 600_000);
          write(m, "t", "a", "by t");
          write(m, "u", "b", "by u");
          Waiting first = Waiting.on(() -> write(m, "t", "b", "by t"));
          String second = outcome(() -> write(m, "u", "a", "by u"));
          String firstOutcome = first.outcome();
          m.commitTransaction("t");
          return List.of(
              firstOutcome,
              second,
              outcome(() -> m.commitTransaction("u")),
              outcome(() -> m.rollbackTransaction("u")),
              tree(store));
        };
    assertThat(play(Side.OURS, deadlock))
        .hasToString("[ok, ERR_DEAD_LOCK, ERR_DEAD_LOCK, ok, [a=by t, b=by t, d/e=E]]");
  }
}
