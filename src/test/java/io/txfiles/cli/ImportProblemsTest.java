package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.txfiles.Store;
import io.txfiles.directory.DirectoryStore;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class ImportProblemsTest extends CommandTest {

  @BeforeEach
  void makeSource() throws IOException {
    write("src/good", "1");
  }

  @Test
  void namesEveryEntryThatItCannotStoreAndCreatesNoStore() throws Exception {
    link("src/dangling", "nowhere");
    link("src/self", "self");
    link("src/up", "..");
    assertThat(new ProcessBuilder("mkfifo", path("src/pipe").toString()).start().waitFor())
        .isZero();
    Files.createFile(Path.of(URI.create(path("src").toUri() + "latin%E9")));
    Files.createDirectories(path("src" + "/d".repeat(258)));

    Result result = run("import", "store", "src");
    assertThat(result.code()).isEqualTo(1);
    assertThat(result.out()).isEmpty();
    assertThat(result.err())
        .hasLineCount(7)
        .contains(
            "src/dangling: is a link that points to nothing",
            "src/self: is a link that cannot be followed",
            "src/up: is a link that loops",
            "src/pipe: is a pipe",
            "the name latin%E9 is not UTF-8",
            "d/d: the name is too long",
            "6 entries cannot be stored, so nothing is imported");
    assertThat(path("store")).doesNotExist();
  }

  @Test
  void findsALoopThroughTwoLinks() throws IOException {
    Files.createDirectories(path("src/a"));
    Files.createDirectories(path("b"));
    link("src/a/b", "../../b");
    link("b/a", "../src/a");
    assertThat(run("import", "store", "src").err()).contains("src/a/b/a: is a link that loops");
  }

  @Test
  void keepingGoingStoresTheRestKeepsTheOldCopyAndStillFails() throws IOException {
    write("store/mount/file", "old");
    write("store/extra", "old");
    link("src/mount", "unplugged");

    Result result = run("import", "store", "src", "--delete", "--keep-going", "--json");
    assertThat(result.code()).isEqualTo(1);
    assertThat(result.err()).contains("1 entry cannot be stored; the transaction has committed");
    assertThat(result.json())
        .containsEntry("committed", true)
        .containsEntry(
            "notStored",
            List.of(Map.of("name", "mount", "reason", "is a link that points to nothing")));
    assertThat(tree("store")).containsOnlyKeys("good", "mount", "mount/file");
  }

  @Test
  void keepsTheCopyOfWhatMayNotBeRead() throws IOException {
    write("src/file", "1");
    write("src/closed/a", "2");
    write("src/listable/a", "3");
    ok("import", "store", "src");
    Map<String, String> before = tree("store");
    chmod("src/file", "---------");
    assumeFalse(Files.isReadable(path("src/file")), "root reads everything");
    chmod("src/closed", "---------");
    chmod("src/listable", "r--------");

    Result result = run("import", "store", "src", "--delete", "--keep-going");
    assertThat(result.code()).isEqualTo(1);
    assertThat(result.err())
        .contains(
            "src/file: permission denied",
            "src/closed: permission denied",
            "src/listable/a: permission denied");
    assertThat(tree("store")).isEqualTo(before);
  }

  @Test
  void aDryRunShowsTheChangesAndFailsAsTheImportWould() throws IOException {
    link("src/dangling", "nowhere");
    Result result = run("import", "store", "src", "--dry-run");
    assertThat(result.code()).isEqualTo(1);
    assertThat(result.out()).contains("added     good");
    assertThat(result.err()).contains("src/dangling");
  }

  @Test
  void neverReadsTheStoresOwnFilesUnderAnyName() throws IOException {
    ok("import", "store", "src");
    link("src/soft", "../store/.txfiles/lock");
    link("src/home", "../store/.txfiles");
    link("src/root", "../store");
    Files.createLink(path("src/hard"), path("store/.txfiles/lock"));

    assertThat(run("import", "store", "src", "--keep-going").err())
        .contains(
            "src/soft: is one of the store's own files",
            "src/hard: is one of the store's own files",
            "src/home: is the store's own folder",
            "src/root: is a link to the store itself");
    assertThat(fails("import", "store", "store/.txfiles")).contains("own folder");
    assertThat(fails("commit", "store", "put", "a", "src/hard")).contains("own files");
    assertThat(tree("store")).containsOnlyKeys("good");
  }

  @Test
  void foreseesExactlyTheNamesThatAStoreRefuses() throws IOException {
    try (Store store = DirectoryStore.open(path("store"))) {
      var names =
          new NameCheck(new DirectoryLocation(new LocalFile("store", path("store")), unused -> {}));
      int room = 4094 - path("store").toRealPath().toString().length();
      String longest = ("y" + ("x".repeat(98) + "/x").repeat(41)).substring(0, room - 1) + "z";
      for (String name :
          List.of(
              "a/../b",
              "..a",
              "./.txfiles/a",
              "a/.txfiles",
              ".txfiles2",
              "é".repeat(127) + "x",
              "é".repeat(128),
              "d/".repeat(256),
              "d/".repeat(257),
              longest,
              longest + "z")) {
        Throwable real = catchThrowable(() -> store.call(tx -> tx.exists(name)));
        Throwable foreseen = catchThrowable(() -> names.normalize(name));
        assertThat(foreseen != null).as(name).isEqualTo(real instanceof InvalidPathException);
      }
    }
  }
}
