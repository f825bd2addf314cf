package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.LIST;
import static org.assertj.core.api.InstanceOfAssertFactories.MAP;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReadingTest extends CommandTest {

  @BeforeEach
  void makeStore() throws IOException {
    write("store/a/b/c", "123");
    write("store/z", "");
    link("store/link", "a");
    ok("commit", "store", "mkdir", "empty");
  }

  @Test
  void lsListsAFolderAFileOrATree() {
    assertThat(ok("ls", "store").lines()).containsExactly("a/", "empty/", "link", "z");
    assertThat(ok("ls", "store", "/a/", "-R").lines()).containsExactly("b/", "b/c");
    assertThat(ok("ls", "store", "a/b/c").lines()).containsExactly("a/b/c");
    assertThat(ok("ls", "store", "empty").out()).isEmpty();
    assertThat(fails("ls", "store", "typo")).contains("typo: no such file or folder");
  }

  @Test
  void lsGivesDetailsAsATableOrAsJson() throws IOException {
    chmod("store/a/b/c", "rwxr-----");
    assertThat(ok("ls", "-lR", "store").out())
        .containsPattern("(?m)^rwxr-----  3       \\S+Z  a/b/c$")
        .contains("link -> a");
    assertThat(ok("--json", "ls", "store", "a/b").json().get("entries"))
        .asInstanceOf(LIST)
        .singleElement(MAP)
        .containsEntry("name", "c")
        .containsEntry("kind", "FILE")
        .containsEntry("size", 3L);
  }

  @Test
  void controlCharactersAreEscapedInTextAndExactInJson() throws IOException {
    String name = "a\nb\u001b[2J\\n\u202e\"";
    write("src/" + name, "");
    String escaped = "a\\nb\\u001b[2J\\\\n\\u202e\"";

    assertThat(ok("import", "other", "src", "--dry-run").lines()).contains("added     " + escaped);
    assertThat(ok("import", "other", "src", "--json").json()).containsEntry("added", List.of(name));
    assertThat(ok("ls", "other").lines()).containsExactly(escaped);
    assertThat(ok("ls", "other", "-l").out()).hasLineCount(1).contains(escaped);
    assertThat(fails("cat", "store", name)).doesNotContain("\u001b");
  }

  @Test
  void columnsLineUpAfterWideLettersAndAccents() {
    assertThat(new Table().row("注文", 1).row("e\u0301", 2).row("", 3).row("x", "").lines())
        .containsExactly("注文  1", "e\u0301     2", "      3", "x");
  }

  @Test
  void catGivesTheExactBytes() {
    input = new byte[200_000];
    new Random(1).nextBytes(input);
    ok("commit", "store", "put", "binary", "-");

    var out = new ByteArrayOutputStream();
    assertThat(runInto(out, "cat", "store", "binary").code()).isZero();
    assertThat(out.toByteArray()).isEqualTo(input);
    assertThat(fails("cat", "store", "a")).contains("is a folder");
  }

  @Test
  void exportCopiesIntoANewFolderOnly() throws IOException {
    ok("export", "store", "copy");
    assertThat(everything("copy")).isEqualTo(tree("store"));
    assertThat(fails("export", "store", "copy"))
        .startsWith("txfiles: copy: ")
        .contains("new or empty folder");
    assertThat(fails("export", "store", "store/inside")).contains("cannot go inside");
  }
}
