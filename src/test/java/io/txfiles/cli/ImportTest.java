package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;

class ImportTest extends CommandTest {

  @Test
  void bringsInATreeWithItsEmptyFoldersAndOddNames() throws IOException {
    for (String name : List.of("a/b/c", "-dash", "é", "e\u0301", "注文", "a b", "x".repeat(255))) {
      write("src/" + name, name);
    }
    Files.createDirectory(path("src/empty"));

    assertThat(ok("import", "store", "src").lines())
        .contains("added     a/b/c", "added     empty/", "added     注文")
        .endsWith("7 files and 3 folders added, 0 files replaced, 0 files deleted, 0 unchanged");
    assertThat(tree("store")).isEqualTo(tree("src"));
  }

  @Test
  void comparesBytesAndNotSizesOrTimes() throws IOException {
    String large = "x".repeat(1 << 17);
    write("src/same", large);
    write("src/differs", large + "a");
    ok("import", "store", "src");
    FileTime stored = Files.getLastModifiedTime(path("store/same"));
    FileTime before = Files.getLastModifiedTime(path("src/differs"));
    Files.setLastModifiedTime(write("src/differs", large + "b"), before);
    Files.setLastModifiedTime(path("src/same"), FileTime.fromMillis(0));

    assertThat(ok("import", "store", "src", "--json").json())
        .containsEntry("committed", true)
        .containsEntry("added", List.of())
        .containsEntry("replaced", List.of("differs"))
        .containsEntry("unchanged", 1L);
    assertThat(tree("store")).isEqualTo(tree("src"));
    assertThat(Files.getLastModifiedTime(path("store/same"))).isEqualTo(stored);
  }

  @Test
  void aChangedExecutableBitIsAChange() throws IOException {
    write("src/run", "#!/bin/sh");
    chmod("src/run", "rwx------");
    ok("import", "store", "src");
    assertThat(mode("store/run")).isEqualTo("rwx------");

    chmod("src/run", "rw-------");
    assertThat(ok("import", "store", "src").lines()).contains("replaced  run");
    assertThat(mode("store/run")).isEqualTo("rw-------");

    chmod("store/run", "rw-r-----");
    chmod("src/run", "rwxr-xr-x");
    assertThat(ok("import", "store", "src").lines()).contains("replaced  run");
    assertThat(mode("store/run")).isEqualTo("rwxr-x---");
    assertThat(path("store/run")).hasContent("#!/bin/sh");
  }

  @Test
  void aPrivateFileStaysPrivateAndCanBeReplaced() throws IOException {
    write("src/key", "secret");
    chmod("src/key", "r--------");
    ok("import", "store", "src");
    assertThat(mode("store/key")).isEqualTo("rw-------");
  }

  @Test
  void deletesOnlyWhenAskedAndOnlyInTheChosenFolder() throws IOException {
    write("src/new", "1");
    write("store/outside", "2");
    write("store/in/old/file", "3");

    ok("import", "store", "src", "--to", "/in/");
    assertThat(tree("store")).containsKeys("in/new", "in/old/file");
    assertThat(ok("import", "store", "src", "--to", "in", "--delete").lines())
        .startsWith("deleted   in/old/file", "deleted   in/old/");
    assertThat(tree("store")).containsOnlyKeys("outside", "in", "in/new");
  }

  @Test
  void aFileBecomesAFolderAndTheReverse() throws IOException {
    write("store/a", "file");
    write("store/b/child", "child");
    link("store/c", "b");
    write("src/a/child", "child");
    write("src/b", "file");
    write("src/c", "file");

    assertThat(ok("import", "store", "src", "--delete", "--json").json())
        .containsEntry("added", List.of("a/", "a/child", "b", "c"))
        .containsEntry("deleted", List.of("a", "b/child", "b/", "c"));
    assertThat(tree("store")).isEqualTo(tree("src"));
  }

  @Test
  void aFileReplacesAFolderThatIsNotEmptyOnlyWithDelete() throws IOException {
    write("store/full/child", "kept");
    Files.createDirectory(path("store/empty"));
    write("src/full", "1");
    write("src/empty", "2");
    String refusal = "src/full: would replace a folder that is not empty, which needs --delete";

    // First as a plain folder, which must not be adopted, and then as a store.
    for (int round = 0; round < 2; round++) {
      Map<String, String> before = tree("store");
      for (Result result :
          List.of(run("import", "store", "src"), run("import", "store", "src", "--dry-run"))) {
        assertThat(result.code()).isEqualTo(1);
        assertThat(result.err()).hasLineCount(2).contains(refusal);
      }
      assertThat(tree("store")).isEqualTo(before);
      assertThat(Files.exists(path("store/.txfiles"))).isEqualTo(round == 1);
      ok("commit", "store", "mkdir", "empty");
    }

    assertThat(run("import", "store", "src", "--keep-going").err()).contains(refusal);
    assertThat(tree("store")).isEqualTo(Map.of("full", "/", "full/child", "kept", "empty", "2"));
  }

  @Test
  void noStoreIsCreatedInsideAnother() throws IOException {
    write("src/a", "1");
    write("store/sub/b", "2");
    ok("import", "store", "src");
    link("alias", "store/sub");
    Map<String, String> before = everything("");

    for (String inner : List.of("store/sub", "store/new/er", "store/.txfiles", "alias")) {
      String refusal = inner + ": lies inside the store " + path("store").toRealPath();
      assertThat(fails("import", inner, "src", "--delete")).contains(refusal);
      assertThat(fails("import", inner, "src", "--dry-run")).contains(refusal);
      assertThat(fails("commit", inner, "mkdir", "c")).contains(refusal);
    }
    assertThat(everything("")).isEqualTo(before);
  }

  @Test
  void storesALinkAsWhatItPointsTo() throws IOException {
    write("elsewhere/folder/file", "1");
    Files.createDirectory(path("src"));
    link("src/file", "../elsewhere/folder/file");
    link("src/once", "../elsewhere/folder");
    link("src/twice", "once");

    ok("import", "store", "src");
    assertThat(tree("store"))
        .isEqualTo(
            Map.of("file", "1", "once", "/", "once/file", "1", "twice", "/", "twice/file", "1"));
  }

  @Test
  void reportsEachParentThatItCreatesForTheTarget() throws IOException {
    write("src/a", "1");
    write("store/p/kept", "2");
    List<String> added = List.of("p/q/", "p/q/r/", "p/q/r/a");

    assertThat(ok("import", "store", "src", "--to", "p/q/r", "--dry-run", "--json").json())
        .containsEntry("added", added);
    assertThat(ok("import", "store", "src", "--to", "p/q/r", "--json").json())
        .containsEntry("added", added);
  }

  @Test
  void aDryRunCreatesAndAdoptsNothing() throws IOException {
    write("src/a", "1");
    write("plain/a", "2");
    Map<String, String> before = everything("");

    assertThat(ok("import", "new/store", "src", "--dry-run").lines()).contains("added     a");
    assertThat(ok("import", "plain", "src", "--dry-run", "-q").lines())
        .containsExactly(
            "Dry run, nothing changed: 0 files added, 1 file replaced, 0 files deleted, 0 unchanged");
    assertThat(everything("")).isEqualTo(before);
  }

  @Test
  void aDryRunChangesNoByteAndForetellsTheImportOfAnyTree() throws IOException {
    var random = new Random(7);
    ok("commit", "store", "mkdir", "a");
    for (int round = 0; round < 15; round++) {
      grow("src", 3, random);
      Map<String, String> before = everything("store");
      Map<String, Object> foretold =
          ok("import", "store", "src", "--delete", "--dry-run", "--json").json();
      assertThat(everything("store")).isEqualTo(before);
      assertThat(foretold.put("committed", true)).isEqualTo(false);

      assertThat(ok("import", "store", "src", "--delete", "--json").json()).isEqualTo(foretold);
      assertThat(tree("store")).isEqualTo(tree("src"));
      PathUtils.deleteDirectory(path("src"));
    }
  }

  @Test
  void skipsTheSourcesOwnFolderOnlyAtTheTop() throws IOException {
    write("src/deep/.txfiles/kept", "1");
    ok("commit", "src", "mkdir", "made");

    ok("import", "store", "src", "--to", "copy");
    assertThat(tree("store/copy")).isEqualTo(tree("src"));
    assertThat(path("store/copy/.txfiles")).doesNotExist();
  }

  @Test
  void skipsAStoreThatLiesInTheSource() throws IOException {
    write("a", "1");
    ok("import", "store", ".");
    ok("import", "store", ".", "--delete");
    assertThat(tree("store")).containsOnlyKeys("a");
  }

  @Test
  void neverDeletesASourceThatLiesInTheStore() throws IOException {
    write("store/in/box/a", "1");
    write("store/in/other", "2");

    ok("import", "store", "store/in/box", "--delete");
    assertThat(tree("store")).containsOnlyKeys("a", "in", "in/box", "in/box/a");

    write("store/in/box/in", "3");
    assertThat(run("import", "store", "store/in/box").err())
        .contains("store/in/box/in: would replace the folder that holds the source");
    assertThat(tree("store")).containsKeys("in/box/a", "in/box/in");
  }

  @Test
  void importingAFolderIntoItselfAdoptsIt() throws IOException {
    write("store/a", "1");
    assertThat(ok("import", "store", "store", "--delete").out()).contains("1 unchanged");
    ok("import", "store", "store", "--to", "copy");
    assertThat(tree("store")).containsOnlyKeys("a", "copy", "copy/a");
  }

  @Test
  void aFailureThatCanBeForeseenLeavesNoStore() throws IOException {
    write("src/a", "1");
    write("plain/file", "2");
    Map<String, String> before = everything("");

    assertThat(fails("import", "store", "typo")).contains("typo: no such file or folder");
    assertThat(fails("import", "store", "src/a")).contains("src/a: not a folder");
    assertThat(fails("import", "store", "src", "--to", "../up")).contains("\"..\"");
    assertThat(fails("import", "store", "src", "--to", ".txfiles/x")).contains("own folder");
    assertThat(fails("import", "plain", "src", "--to", "file/x")).contains("not a folder");
    assertThat(fails("import", "plain/file", "src")).contains("plain/file: not a folder");
    assertThat(everything("")).isEqualTo(before);
  }

  private void grow(String folder, int depth, Random random) throws IOException {
    Files.createDirectory(path(folder));
    for (String name : List.of(folder + "/a", folder + "/a.b", folder + "/é")) {
      int choice = random.nextInt(depth == 0 ? 3 : 5);
      if (choice >= 3) {
        grow(name, depth - 1, random);
      } else if (choice > 0) {
        write(name, "content " + choice);
        chmod(name, random.nextBoolean() ? "rwxr-xr-x" : "rw-r--r--");
      }
    }
  }
}
