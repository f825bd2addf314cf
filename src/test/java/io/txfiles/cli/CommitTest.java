package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommitTest extends CommandTest {

  @BeforeEach
  void makeFiles() throws IOException {
    write("one", "1");
    write("two", "2");
  }

  @Test
  void runsEveryKindOfStepInOrder() throws IOException {
    write("store/old/deep/file", "0");
    input = "3".getBytes(UTF_8);
    String steps =
        "put a/x one append a/x two append log - cp a b mv b/x y rm b mkdir e/f rmtree old";

    assertThat(ok(("commit store " + steps).split(" ")).lines())
        .containsExactly("Committed 8 steps");
    assertThat(tree("store"))
        .isEqualTo(Map.of("a", "/", "a/x", "12", "y", "12", "log", "3", "e", "/", "e/f", "/"));
  }

  @Test
  void aFailedStepIsNamedAndUndoesTheOthers() throws IOException {
    ok("commit", "store", "put", "a", "one");
    assertThat(fails("commit", "store", "put", "a", "two", "rm", "typo"))
        .contains("step 2 (rm typo) failed, so nothing is committed", "no such file");
    assertThat(tree("store")).isEqualTo(Map.of("a", "1"));
  }

  @Test
  void aMoveReplacesAFileButNeverAFolder() throws IOException {
    ok("commit", "store", "put", "a", "one", "put", "b", "two", "mkdir", "empty", "mv", "a", "b");
    assertThat(fails("commit", "store", "mv", "b", "empty")).contains("is a folder");
    assertThat(tree("store")).isEqualTo(Map.of("b", "1", "empty", "/"));
  }

  @Test
  void aTargetThatIsSpelledAsAFolderNeverBecomesAFile() throws IOException {
    ok("commit", "store", "put", "a", "one", "put", "b", "two", "mkdir", "made/");

    for (String steps :
        List.of("mv a old/ mv b old/", "cp a b/", "mv a old/.", "put b/ one", "append c/ one")) {
      assertThat(fails(("commit store " + steps).split(" "))).contains("is spelled as a folder");
    }
    assertThat(tree("store")).isEqualTo(Map.of("a", "1", "b", "2", "made", "/"));
  }

  @Test
  void aNewFileTakesTheExecutableBitAndAReplacedOneKeepsItsOwn() throws IOException {
    chmod("one", "rwx------");
    ok("commit", "store", "put", "run", "one");
    ok("commit", "store", "put", "run", "two");
    assertThat(mode("store/run")).isEqualTo("rwx------");
  }

  @Test
  void aNameMayLookLikeAnOptionAStepOrAnArgumentFile() throws IOException {
    ok("commit", "store", "--", "put", "--json", "one", "put", "rm", "one", "put", "ls", "one");
    String at = "@" + path("two");
    ok("commit", "store", "put", at, "one");
    assertThat(tree("store")).containsKeys("--json", "rm", "ls", at);
    assertThat(ok("cat", "store", "--", "--json", at).out()).isEqualTo("11");
  }

  @ParameterizedTest
  @CsvSource({
    "put a typo, typo: no such file or folder",
    "put a plain, plain: is a folder",
    "put ../a one, is not allowed",
    "put / one, the root cannot be changed",
    "put a one rm b, b: no such file or folder",
    "mv a b, a: no such file or folder",
    "rmtree a, a: no such file or folder",
    "rm full, the folder is not empty",
    "put full one, is a folder",
    "put full/file/x one, is not a folder",
    "mkdir full/file, is not a folder"
  })
  void aFailureThatCanBeForeseenAdoptsNothing(String steps, String cause) throws IOException {
    write("plain/full/file", "0");
    assertThat(fails(("commit plain " + steps).split(" "))).contains(cause);
    assertThat(path("plain/.txfiles")).doesNotExist();
  }

  @ParameterizedTest
  @CsvSource({
    "put a, the step put needs NAME FILE",
    "mkdir a chmod a, is not a step",
    "put a - put b -, only one step can read standard input",
    "put -a one, Unknown option"
  })
  void stepsThatMakeNoSenseAreWrongUsage(String steps, String cause) {
    assertThat(misused(("commit store " + steps).split(" "))).contains(cause);
    assertThat(path("store")).doesNotExist();
  }
}
