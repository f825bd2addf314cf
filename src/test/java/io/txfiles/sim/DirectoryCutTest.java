package io.txfiles.sim;

import static io.txfiles.sim.Disks.force;
import static io.txfiles.sim.Disks.inject;
import static io.txfiles.sim.Disks.outcomes;
import static io.txfiles.sim.Disks.read;
import static io.txfiles.sim.Disks.tree;
import static io.txfiles.sim.Disks.write;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Set;
import org.junit.jupiter.api.Test;

class DirectoryCutTest {
  private final SimDisk disk = new SimDisk();

  /** Makes a durable tree from entries such as "a=text" and "d/". */
  private void given(String... entries) throws IOException {
    for (String entry : entries) {
      String[] parts = entry.split("=", -1);
      if (parts.length == 1) {
        Files.createDirectory(disk.path(entry));
      } else {
        write(disk, parts[0], 0, parts[1]);
      }
    }
    disk.sync();
  }

  private void rename(String from, String to) throws IOException {
    Files.move(disk.path(from), disk.path(to), ATOMIC_MOVE);
  }

  private Set<String> afterCuts() throws IOException {
    return outcomes(disk, Disks::tree);
  }

  @Test
  void forcingAFileDoesNotSaveItsName() throws IOException {
    write(disk, "a", 0, "1");
    force(disk, "a");
    assertThat(afterCuts()).containsExactlyInAnyOrder("", "a=1");
    force(disk, "/");
    assertThat(afterCuts()).containsExactly("a=1");
  }

  @Test
  void neitherCloseNorRenameNorForcingTheDirectorySavesData() throws IOException {
    write(disk, "new", 0, "1");
    rename("new", "a");
    force(disk, "/");
    assertThat(afterCuts()).contains("a=", "a=\0", "a=1").allMatch(tree -> tree.startsWith("a="));
  }

  @Test
  void eachChangeIsKeptOrLostOnItsOwn() throws IOException {
    given("a=1");
    Files.createLink(disk.path("b"), disk.path("a"));
    Files.delete(disk.path("a"));
    assertThat(afterCuts()).containsExactlyInAnyOrder("", "a=1", "b=1", "a=1 b=1");
  }

  @Test
  void aRenameInsideOneDirectoryIsAtomic() throws IOException {
    given("a=1", "b=2");
    rename("a", "b");
    assertThat(afterCuts()).containsExactlyInAnyOrder("a=1 b=2", "b=1");
  }

  @Test
  void aReplacingMoveThatIsNotAtomicCanLoseTheTarget() throws IOException {
    given("a=1", "b=2");
    Files.move(disk.path("a"), disk.path("b"), REPLACE_EXISTING);
    assertThat(afterCuts()).containsExactlyInAnyOrder("a=1 b=2", "a=1", "b=1");
  }

  @Test
  void theHalvesOfARenameAcrossDirectoriesAreIndependent() throws IOException {
    given("a=1", "d/");
    rename("a", "d/b");
    assertThat(afterCuts()).containsExactlyInAnyOrder("d/", "a=1 d/", "d/ d/b=1", "a=1 d/ d/b=1");
    force(disk, "d");
    assertThat(afterCuts()).containsExactlyInAnyOrder("d/ d/b=1", "a=1 d/ d/b=1");
  }

  @Test
  void twoNamesInAnImageShareTheirInode() throws IOException {
    given("a=1", "d/");
    rename("a", "d/b");
    force(disk, "d");
    Set<String> afterWritingThroughOne =
        outcomes(
            disk,
            image -> {
              write(image, "d/b", 0, "2");
              return tree(image) + " " + image.usedBytes();
            });
    assertThat(afterWritingThroughOne)
        .containsExactlyInAnyOrder("d/ d/b=2 2048", "a=2 d/ d/b=2 2048");
  }

  @Test
  void aRenameBetweenTwoLinksDoesNothing() throws IOException {
    given("a=1");
    Files.createLink(disk.path("b"), disk.path("a"));
    disk.sync();
    rename("a", "b");
    assertThat(tree(disk)).isEqualTo("a=1 b=1");
    assertThat(afterCuts()).containsExactly("a=1 b=1");
  }

  @Test
  void aNewDirectoryHasItsSavedEntriesOnlyIfItsNameSurvives() throws IOException {
    Files.createDirectory(disk.path("d"));
    Files.createFile(disk.path("d/a"));
    force(disk, "d");
    Files.createFile(disk.path("d/b"));
    assertThat(afterCuts()).containsExactlyInAnyOrder("", "d/ d/a=", "d/ d/a= d/b=");
  }

  @Test
  void aDeletedDirectoryCanComeBackWithItsChildren() throws IOException {
    given("d/", "d/a=1");
    Files.delete(disk.path("d/a"));
    Files.delete(disk.path("d"));
    assertThat(afterCuts()).containsExactlyInAnyOrder("", "d/", "d/ d/a=1");
    assertThat(outcomes(disk.kill(), Disks::tree)).isEqualTo(afterCuts());
  }

  @Test
  void aMovedDirectoryCanKeepBothNames() throws IOException {
    given("d/", "d/a=1", "e/");
    rename("d", "e/d");
    assertThat(afterCuts())
        .containsExactlyInAnyOrder(
            "e/", "d/ d/a=1 e/", "e/ e/d/ e/d/a=1", "d/ d/a=1 e/ e/d/ e/d/a=1");
  }

  @Test
  void halfKeptRenamesNeverPutADirectoryInsideItself() throws IOException {
    given("a/", "a/b/");
    rename("a/b", "b");
    rename("a", "b/a");
    assertThat(afterCuts())
        .contains("a/ a/b/", "b/ b/a/")
        .noneMatch(tree -> tree.contains("a/b/a") || tree.contains("b/a/b"));
  }

  @Test
  void aSymbolicLinksTextIsDurableWithItsName() throws IOException {
    Files.createSymbolicLink(disk.path("l"), disk.path("../x/y"));
    assertThat(afterCuts()).containsExactlyInAnyOrder("", "l->../x/y");
  }

  @Test
  void aChangeThroughASymbolicLinkBelongsToTheRealDirectory() throws IOException {
    Files.createSymbolicLink(disk.path("l"), disk.path("d"));
    Files.createSymbolicLink(disk.path("m"), disk.path("l/b"));
    given("d/");
    Files.createFile(disk.path("l/a"));
    write(disk, "m", 0, "");
    force(disk, "d");
    assertThat(afterCuts()).containsExactly("d/ d/a= d/b= l->d m->l/b");
  }

  @Test
  void aFailedForceLeavesADirectorysChangesForTheNext() throws IOException {
    Files.createFile(disk.path("a"));
    inject(disk, Kind.FORCE, Fault.FAIL_BEFORE);
    assertThatIOException().isThrownBy(() -> force(disk, "/"));
    assertThat(afterCuts()).containsExactlyInAnyOrder("", "a=");
    force(disk.intercept(null), "/");
    assertThat(afterCuts()).containsExactly("a=");
  }

  @Test
  void anImageIsDurableRepeatableAndIndependent() throws IOException {
    given("a=1");
    write(disk, "a", 0, "2");
    write(disk, "b", 0, "3");
    for (int seed = 0; seed < 50; seed++) {
      SimDisk image = disk.powerCut(seed);
      assertThat(tree(image.powerCut(seed + 1))).isEqualTo(tree(image));
      assertThat(tree(disk.kill().powerCut(seed))).isEqualTo(tree(image));
      write(image, "a", 0, "4");
      image.sync();
    }
    disk.kill().sync();
    assertThat(tree(disk)).isEqualTo("a=2 b=3");
    assertThat(outcomes(disk, image -> read(image, "a"))).contains("1", "2");
  }
}
