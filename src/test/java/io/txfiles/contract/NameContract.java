package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Which names a store takes, and how it refuses the others. */
abstract class NameContract extends ContractPart {
  private static final List<String> SPELLINGS =
      List.of("d/a", "/d/a", "./d/a", "d//a", "d/./a", "d/a/");

  /** Each bad name, with a word that its refusal must have. */
  private static final Map<String, String> REFUSED =
      Map.ofEntries(
          Map.entry("..", ".."),
          Map.entry("../outside", "../outside"),
          Map.entry("a/../b", "a/../b"),
          Map.entry("a\0b", "NUL"),
          Map.entry(".txfiles", ".txfiles"),
          Map.entry("/./.txfiles/lock", ".txfiles"),
          Map.entry("half\uD83D", "half"),
          Map.entry("x".repeat(256), "255"),
          Map.entry("new/" + "é".repeat(128), "255"),
          Map.entry("d/".repeat(300) + "f", "d/d/d"),
          Map.entry(("y".repeat(200) + "/").repeat(30) + "f", "yyy"));

  NameContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void spellingsOfOneNameAreOneFile() throws IOException {
    Transaction tx = store.begin();
    for (String spelling : SPELLINGS) {
      tx.append(spelling, bytes("x"));
    }
    for (String root : List.of("", "/", ".", "./")) {
      assertThat(tx.list(root)).containsExactly("d");
    }
    assertCommits(tx, "d/a=" + "x".repeat(SPELLINGS.size()));
  }

  @Test
  void spellingsOfOneNameShareOneLock() throws IOException {
    Transaction holder = store.begin();
    holder.lock("/d/./a", LockMode.PESSIMISTIC_WRITE);
    Transaction other = store.begin();
    for (String spelling : SPELLINGS) {
      assertThat(holder.lockMode(spelling)).isEqualTo(LockMode.PESSIMISTIC_WRITE);
      assertFails(
          LockTimeoutException.class,
          "d/a",
          () -> other.lock(spelling, LockMode.PESSIMISTIC_READ, SHORT));
    }
  }

  @Test
  void badNameIsRefusedByEveryCallAndLeavesNothing() throws IOException {
    given("other=1");
    Transaction tx = store.begin();
    for (Operation operation : Operation.values()) {
      REFUSED.forEach(
          (name, word) ->
              assertFails(InvalidPathException.class, word, () -> operation.apply(tx, name)));
      assertThatThrownBy(() -> operation.apply(tx, null), "%s", operation)
          .isInstanceOf(NullPointerException.class);
    }
    assertCommits(tx, "other=1");
  }

  @Test
  void rootCannotBeChanged() throws IOException {
    given("other=1");
    Transaction tx = store.begin();
    for (Operation operation : Operation.writes()) {
      for (String root : List.of("", "/", ".")) {
        if (operation != Operation.CREATE_DIRECTORIES) {
          assertThatThrownBy(() -> operation.apply(tx, root), "%s of \"%s\"", operation, root)
              .isInstanceOfAny(InvalidPathException.class, FileSystemException.class)
              .hasMessageContaining(store.name());
        }
      }
    }
    assertCommits(tx, "other=1");
  }

  @Test
  void moveOrCopyThatWouldMakeChildsNameTooLongIsRefusedWhole() throws IOException {
    String deep = "top/" + ("d".repeat(200) + "/").repeat(10) + "f=1";
    given(deep);
    Transaction tx = store.begin();
    String target = ("e".repeat(200) + "/").repeat(11) + "top";
    assertFails(InvalidPathException.class, "eee", () -> tx.move("top", target));
    assertFails(InvalidPathException.class, "eee", () -> tx.copy("top", target));
    assertThat(tx.list("")).containsExactly("top");
    tx.commit();
    assertCommitted(deep);
  }

  @Test
  void unusualNamesSurviveRestart() throws IOException {
    List<String> names =
        List.of(
            "two words",
            " padded ",
            "caf\u00e9 composed",
            "cafe\u0301 decomposed",
            "注文書",
            "😀",
            "-rf",
            "...",
            "..a",
            ".txfiles2",
            "line\nbreak",
            "back\\slash",
            "it's \"quoted\"; --",
            "%41 *?[a]{b}#:",
            "x".repeat(255),
            "注".repeat(85));
    String[] tree =
        names.stream().map(name -> name + "/" + name + "=" + name).toArray(String[]::new);
    Transaction tx = store.begin();
    Trees.write(tx, tree);
    assertCommits(tx, tree);

    restart(ShutdownMode.KILL);
    assertCommitted(tree);
  }

  @Test
  void reservedNameIsOrdinaryBelowTheRoot() throws IOException {
    given("d/.txfiles/f=1");
    assertCommitted("d/.txfiles/f=1");
  }

  @Test
  void wildcardsInFolderNamesMatchNothingElse() throws IOException {
    given("%/a=1", "_/b=2", "x/c=3", "xy/d=4", "\\/e=5");
    Transaction tx = store.begin();
    assertThat(tx.list("%")).containsExactly("a");
    tx.move("_", "moved");
    tx.copy("\\", "copied");
    tx.deleteRecursively("%");
    assertCommits(tx, "moved/b=2", "x/c=3", "xy/d=4", "\\/e=5", "copied/e=5");
  }
}
