package io.txfiles.directory;

import static java.nio.file.attribute.PosixFilePermissions.fromString;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.LockTimeoutException;
import io.txfiles.Outcome;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Opens a store that was killed under format version 1. {@link FormatFixture} tells its story. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "it has modes and symbolic links")
class FormatFixtureTest {
  @TempDir Path dir;

  @BeforeEach
  void unpack() throws IOException {
    try (InputStream archive = getClass().getResourceAsStream("/fixtures/directory-1.tar.gz")) {
      Archives.unpack(archive, dir);
    }
  }

  @Test
  void theCheckFindsItWhole() throws IOException {
    CheckReport report = DirectoryStore.check(dir);
    assertThat(report.problems()).isEmpty();
    assertThat(report.commitsToRedo()).isEqualTo(7);
    assertThat(report.prepared()).containsExactly("in doubt/é");
  }

  @Test
  void everyCommitInItsLogIsRedone() throws IOException {
    assertThat(dir.resolve("replaced.txt")).hasContent("old");
    try (DirectoryStore store = open();
        Transaction tx = store.begin()) {
      assertThat(store.lastRecovery().redone()).isEqualTo(7);
      assertThat(store.lastRecovery().discarded()).isEqualTo(1);
      assertThat(tx.readString("untouched.txt")).isEqualTo("as it was");
      assertThat(tx.readString("replaced.txt")).isEqualTo("new");
      assertThat(tx.readString("journal.log")).isEqualTo("one\ntwo\nthree\n");
      assertThat(tx.list("new")).containsExactly("café 日本語.txt", "empty", "link", "moved.txt");
      assertThat(tx.readString("new/café 日本語.txt")).isEqualTo("naïve");
      assertThat(tx.list("new/empty")).isEmpty();
      assertThat(tx.readSymbolicLink("new/link")).isEqualTo("untouched.txt");
      assertThat(tx.readString("new/moved.txt")).isEqualTo("on the move");
      assertThat(tx.readString("large.txt")).isEqualTo("large\n".repeat(12_000) + "tail");
      for (int i = 0; i < 4; i++) {
        assertThat(tx.readString("batch/" + i)).isEqualTo(("part " + i + "\n").repeat(300));
      }
      assertThat(tx.readString("committed.txt")).isEqualTo("by an operator");
      assertThat(tx.attributes("replaced.txt").version()).isEqualTo(1_767_225_600_000_001_000L);
    }
    assertThat(Files.getPosixFilePermissions(dir.resolve("replaced.txt")))
        .isEqualTo(fromString("rwxr-x---"));
    assertThat(dir.toFile().list())
        .containsExactlyInAnyOrder(
            ".txfiles",
            "batch",
            "committed.txt",
            "journal.log",
            "large.txt",
            "new",
            "pending",
            "replaced.txt",
            "untouched.txt");
  }

  @Test
  void itsPreparedTransactionHoldsItsLocksAndCommits() throws IOException {
    try (DirectoryStore store = open()) {
      assertThatThrownBy(() -> store.run(tx -> tx.readString("pending/order.txt")))
          .isInstanceOf(LockTimeoutException.class)
          .hasMessageContaining("in doubt/é");
      assertThatThrownBy(() -> store.run(tx -> tx.delete("untouched.txt")))
          .isInstanceOf(LockTimeoutException.class);
      assertThat(store.prepared()).hasSize(1);
      store.prepared().get(0).commit();
    }
    assertThat(dir.resolve("pending/order.txt")).hasContent("accepted");
    assertThat(dir.resolve("pending/scan.txt")).hasContent("scan\n".repeat(14_000));
  }

  @Test
  void itsPreparedTransactionRollsBack() throws IOException {
    try (DirectoryStore store = open()) {
      store.prepared().get(0).rollback();
    }
    assertThat(dir.resolve("pending/order.txt")).hasContent("waiting");
    assertThat(dir.resolve("pending/scan.txt")).doesNotExist();
  }

  @Test
  void itRemembersTheOperatorsDecisions() throws IOException {
    try (DirectoryStore store = open()) {
      assertThat(store.resolved())
          .isEqualTo(Map.of("forced", Outcome.COMMIT, "refused", Outcome.ROLLBACK));
    }
  }

  @Test
  void itsVersionsGoOnRisingUnderAnEarlierClock() throws IOException {
    try (DirectoryStore store = open()) {
      long latest = store.call(tx -> tx.attributes("committed.txt").version());
      store.run(tx -> tx.writeString("later.txt", "later"));
      long later = store.call(tx -> tx.attributes("later.txt").version());
      assertThat(later).isGreaterThan(latest);
    }
  }

  private DirectoryStore open() throws IOException {
    return DirectoryStore.builder(dir)
        .lockTimeout(Duration.ZERO)
        .clock(Clock.fixed(Instant.EPOCH, ZoneOffset.UTC))
        .open();
  }
}
