package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.SmallStores;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The operator's commands on a store whose process has crashed. */
class ClosedStoreTest extends CommandTest {

  @BeforeEach
  void crash() throws IOException {
    Store store = SmallStores.withoutTimer(path("store")).open();
    store.run(tx -> tx.writeString("first", "the first content"));
    store.run(tx -> tx.writeString("second", "2"));
    Transaction tx = store.begin(TransactionOptions.defaults().withId("order 17"));
    tx.writeString("prepared", "3");
    tx.prepare();
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  @Test
  void statusCheckStopAndADryRunChangeNothing() throws IOException {
    write("src/a", "1");
    Map<String, String> before = everything("store");

    assertThat(ok("status", "store").lines())
        .contains(
            "state     closed uncleanly; the next open redoes 2 commits", "prepared  order 17");
    assertThat(ok("status", "store", "--json").json())
        .containsEntry("state", "CLOSED")
        .containsEntry("owner", null)
        .containsEntry("prepared", List.of("order 17"));
    assertThat(ok("check", "store").out()).contains("No problems");
    assertThat(ok("stop", "store").lines()).containsExactly("Store store is not open");
    assertThat(fails("import", "store", "src", "--dry-run")).contains("txfiles recover");
    assertThat(everything("store")).isEqualTo(before);
  }

  @Test
  void recoverReportsWhatOpeningDid() throws IOException {
    assertThat(ok("recover", "store", "--json").json())
        .containsEntry("redone", 2L)
        .containsEntry("prepared", List.of("order 17"));
    assertThat(ok("recover", "store", "--salvage").out())
        .contains("nothing was salvaged", "Redid 0 commits");
  }

  @Test
  void lsAndCatShowWhatIsCommittedWithoutWaitingForAPreparedTransaction() throws IOException {
    assertThat(ok("ls", "store", "-R").lines()).containsExactly("first", "second");
    assertThat(fails("cat", "store", "prepared")).contains("no such file");
  }

  @Test
  void aSalvageCountsTheCommitsThatItRedid() throws IOException {
    damageFirstCommit();
    Files.delete(path("store/second"));

    assertThat(ok("recover", "store", "--salvage", "--json").json()).containsEntry("redone", 1L);
    assertThat(path("store/second")).hasContent("2");
  }

  @Test
  void aDecisionStaysOnRecordUntilItIsForgotten() throws IOException {
    assertThat(fails("resolve", "store", "order 18", "commit")).contains("order 18");
    assertThat(fails("resolve", "store", "order 17", "forget")).contains("no decision");

    ok("resolve", "store", "order 17", "commit");
    assertThat(path("store/prepared")).hasContent("3");
    assertThat(ok("status", "store").lines()).contains("resolved  order 17 (commit)");

    ok("resolve", "store", "order 17", "forget");
    assertThat(ok("status", "store", "--json").json()).containsEntry("resolved", Map.of());
  }

  @Test
  void checkLeadsFromADamagedLogToASalvageThatKeepsACopy() throws IOException {
    Path log = damageFirstCommit();
    byte[] damaged = Files.readAllBytes(log);

    assertThat(fails("ls", "store")).contains("damaged").containsOnlyOnce("txfiles check");
    assertThat(fails("recover", "store")).contains("damaged");
    assertThat(ok("status", "store", "--json").json()).containsEntry("state", "DAMAGED");
    Result check = run("check", "store");
    assertThat(error(1, check)).contains("txfiles recover STORE --salvage");
    assertThat(check.out()).contains("problem", "in doubt  first");
    assertThat(run("check", "store", "--json").out()).contains("\"filesInDoubt\":[\"first\"");

    Path copy = path("store").toRealPath().resolve(".txfiles/damaged-1");
    assertThat(ok("recover", "store", "--salvage").lines())
        .contains("A copy of the damaged files is in " + copy, "in doubt  first");
    assertThat(copy.resolve(log.getFileName())).hasBinaryContent(damaged);
    ok("check", "store");
    assertThat(ok("cat", "store", "second").out()).isEqualTo("2");
  }

  private Path damageFirstCommit() throws IOException {
    for (var file : everything("store/.txfiles").entrySet()) {
      int at = file.getValue().indexOf("the first content");
      if (file.getKey().startsWith("log") && at >= 0) {
        Path log = path("store/.txfiles/" + file.getKey());
        byte[] bytes = Files.readAllBytes(log);
        bytes[at] ^= 1;
        return Files.write(log, bytes);
      }
    }
    throw new AssertionError("the commit is not in the log");
  }
}
