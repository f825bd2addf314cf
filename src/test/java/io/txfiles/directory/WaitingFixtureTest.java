package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.PublishDelayedException;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Opens a store that release 0.1.0 left stuck, and one of format 2. See {@link WaitingFixture}. */
class WaitingFixtureTest {
  private static final String STUCK = "directory-1-stuck";
  private static final String WAITING = "directory-2";

  @TempDir Path dir;

  @ParameterizedTest
  @ValueSource(strings = {STUCK, WAITING})
  void itServesTheWholeCommitAndPublishesItOnceTheCauseIsMended(String fixture) throws IOException {
    unpack(fixture);
    assertThat(DirectoryStore.check(dir).problems()).isEmpty();
    DirectoryStore first = Blockades.openImpatient(dir);
    first.run(WaitingFixtureTest::assertWhole);
    first.run(tx -> tx.writeString("later.txt", "later"));
    assertThat(dir.resolve("later.txt")).hasContent("later");
    assertThatThrownBy(first::close).isInstanceOf(PublishDelayedException.class);

    try (DirectoryStore store = Blockades.openImpatient(dir)) {
      store.run(WaitingFixtureTest::assertWhole);
      Blockades.unblock(dir.resolve("d"));
      store.recover();
      store.run(WaitingFixtureTest::assertWhole);
    }
    assertThat(dir.toFile().list())
        .containsExactlyInAnyOrder(
            ".txfiles", "d", "first.txt", "journal.log", "last.txt", "later.txt");
    assertThat(dir.resolve("d/large.txt")).hasContent(WaitingFixture.LARGE);
    assertThat(dir.resolve("journal.log")).hasContent("one\ntwo\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {STUCK, WAITING})
  void givingUpTheFolderHandsOverItsFilesAndLetsTheRestGoAhead(String fixture) throws IOException {
    unpack(fixture);
    try (DirectoryStore store = Blockades.openImpatient(dir)) {
      Map<String, Path> kept = store.giveUp("d");
      assertThat(kept).containsOnlyKeys("d/small.txt", "d/large.txt", "d/moved.txt");
      assertThat(kept.get("d/large.txt")).hasContent(WaitingFixture.LARGE);
      assertThat(kept.get("d/moved.txt")).hasContent("on the move");
    }
    assertThat(dir.resolve("d")).hasContent("in the way");
    assertThat(dir.resolve("last.txt")).hasContent("last");
  }

  @Test
  void theCheckListsWhatWaitsInFormat2() throws IOException {
    unpack(WAITING);
    CheckReport report = DirectoryStore.check(dir);
    assertThat(report.commitsToRedo()).isZero();
    assertThat(report.waiting())
        .extracting(WaitingChange::name)
        .contains("d/small.txt", "d/large.txt", "d/moved.txt", "journal.log", "last.txt")
        .doesNotContain("first.txt");
  }

  private void unpack(String fixture) throws IOException {
    try (InputStream archive = getClass().getResourceAsStream("/fixtures/" + fixture + ".tar.gz")) {
      Archives.unpack(archive, dir);
    }
  }

  private static void assertWhole(Transaction tx) throws IOException {
    assertThat(tx.list(""))
        .contains("d", "first.txt", "last.txt")
        .doesNotContain("gone.txt", "source.txt");
    assertThat(tx.list("d")).containsExactly("empty", "large.txt", "moved.txt", "small.txt");
    assertThat(tx.readString("d/small.txt")).isEqualTo("small");
    assertThat(tx.readString("d/large.txt")).isEqualTo(WaitingFixture.LARGE);
    assertThat(tx.readString("d/moved.txt")).isEqualTo("on the move");
    assertThat(tx.readString("journal.log")).isEqualTo("one\ntwo\n");
  }
}
