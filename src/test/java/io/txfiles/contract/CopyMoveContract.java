package io.txfiles.contract;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.Vote;
import java.io.IOException;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Copies and moves of files and folders. */
abstract class CopyMoveContract extends ContractPart {
  private interface Transfer {
    void apply(String from, String to, CopyOption... options) throws IOException;
  }

  CopyMoveContract(StoreContract suite) {
    super(suite);
  }

  private static List<Transfer> copyAndMove(Transaction tx) {
    return List.of(tx::copy, tx::move);
  }

  /** A kill makes a store replay the commit over its own result. */
  private void assertCommitsForGood(Transaction tx, String... entries) throws IOException {
    assertCommits(tx, entries);
    restart(ShutdownMode.KILL);
    assertCommitted(entries);
  }

  @Test
  void copyAndMoveCreateMissingParents() throws IOException {
    given("a=1", "b=2");
    Transaction tx = store.begin();
    tx.copy("a", "x/y/a");
    tx.move("b", "z/y/b", ATOMIC_MOVE);
    assertCommitsForGood(tx, "a=1", "x/y/a=1", "z/y/b=2");
  }

  @Test
  void copyAndOriginalChangeApart() throws IOException {
    given("a=1");
    Transaction tx = store.begin();
    tx.append("a", bytes("2"));
    tx.copy("a", "b");
    tx.copy("a", "c");
    tx.append("a", bytes("a"));
    tx.append("b", bytes("b"));
    assertCommits(tx, "a=12a", "b=12b", "c=12");

    store.run(next -> next.copy("c", "d"));
    store.run(next -> next.append("d", bytes("d")));
    Transaction last = store.begin();
    last.writeString("c", "c");
    assertCommitsForGood(last, "a=12a", "b=12b", "c=c", "d=12d");
  }

  @Test
  void folderTravelsWithCommittedAndOwnChanges() throws IOException {
    given("d/kept=1", "d/sub/gone=2", "d/empty/", "d2/neighbour=3");
    Transaction tx = store.begin();
    tx.delete("d/sub/gone");
    tx.writeString("d/sub/own", "4");
    tx.copy("d", "copy");
    tx.move("d", "moved");
    tx.append("moved/kept", bytes("!"));
    assertCommitsForGood(
        tx,
        "copy/kept=1",
        "copy/sub/own=4",
        "copy/empty/",
        "moved/kept=1!",
        "moved/sub/own=4",
        "moved/empty/",
        "d2/neighbour=3");
  }

  @Test
  void filesAndFoldersSwapThroughThirdName() throws IOException {
    given("a=1", "b=2", "x/both=3", "x/only-x=4", "y/both=5", "file=6", "folder/f=7");
    Transaction tx = store.begin();
    for (var pair : List.of(List.of("a", "b"), List.of("x", "y"), List.of("file", "folder"))) {
      tx.move(pair.get(0), "third");
      tx.move(pair.get(1), pair.get(0));
      tx.move("third", pair.get(1));
    }
    assertCommitsForGood(
        tx, "a=2", "b=1", "y/both=3", "y/only-x=4", "x/both=5", "folder=6", "file/f=7");
  }

  @Test
  void sourceOfMoveCanBeWrittenAgain() throws IOException {
    given("a=old", "log=old", "d/f=old");
    Transaction tx = store.begin();
    tx.move("a", "b");
    tx.writeString("a", "new");
    tx.move("log", "log.1");
    tx.append("log", bytes("new"));
    tx.move("d", "e");
    tx.writeString("d/g", "new");
    assertCommitsForGood(tx, "a=new", "b=old", "log=new", "log.1=old", "d/g=new", "e/f=old");
  }

  @Test
  void movedFileKeepsItsContentWhenLaterCommitsReuseBothNames() throws IOException {
    given("a=first");
    store.run(tx -> tx.move("a", "b"));
    given("a=second");
    store.run(tx -> tx.append("b", bytes("+")));
    Transaction tx = store.begin();
    tx.move("b", "c");
    tx.move("a", "b");
    assertCommitsForGood(tx, "b=second", "c=first+");
  }

  @Test
  void moveThereAndBackChangesNothing() throws IOException {
    given("a=1", "d/f=2");
    Transaction tx = store.begin();
    tx.move("a", "b");
    tx.move("b", "a");
    tx.move("d", "e");
    tx.move("e", "d");
    assertCommitsForGood(tx, "a=1", "d/f=2");
  }

  @Test
  void folderCanEndUpBeneathItsOldName() throws IOException {
    given("d/f=1");
    Transaction tx = store.begin();
    tx.move("d", "third");
    tx.move("third", "d/f");
    assertCommitsForGood(tx, "d/f/f=1");
  }

  @Test
  void ontoItselfDoesNothing() throws IOException {
    given("a=1", "d/f=2");
    Transaction tx = store.begin();
    for (Transfer transfer : copyAndMove(tx)) {
      transfer.apply("a", "/a");
      transfer.apply("a", "./a", REPLACE_EXISTING);
      transfer.apply("d", "d/");
      transfer.apply("d", "d", REPLACE_EXISTING);
      assertFails(NoSuchFileException.class, "absent", () -> transfer.apply("absent", "absent"));
    }
    assertCommits(tx, "a=1", "d/f=2");
  }

  @Test
  void targetThatExistsIsRefusedByDefault() throws IOException {
    String[] tree = {"a=1", "d/f=2", "taken-file=3", "taken-folder/"};
    given(tree);
    Transaction tx = store.begin();
    for (Transfer transfer : copyAndMove(tx)) {
      for (String from : List.of("a", "d")) {
        for (String to : List.of("taken-file", "taken-folder")) {
          assertFails(FileAlreadyExistsException.class, to, () -> transfer.apply(from, to));
        }
      }
    }
    assertCommits(tx, tree);
  }

  @Test
  void replaceExistingReplacesFileOrEmptyFolderWithEitherKind() throws IOException {
    given("a=1", "d/f=2", "file1=x", "file2=x", "empty1/", "empty2/");
    Transaction tx = store.begin();
    tx.copy("a", "file1", REPLACE_EXISTING);
    tx.move("a", "empty1", REPLACE_EXISTING);
    tx.copy("d", "empty2", REPLACE_EXISTING);
    tx.move("d", "file2", REPLACE_EXISTING);
    assertCommitsForGood(tx, "file1=1", "empty1=1", "empty2/f=2", "file2/f=2");
  }

  @Test
  void folderWithChildrenIsNeverReplaced() throws IOException {
    String[] tree = {"a=1", "d/f=2", "full/child=3"};
    given(tree);
    Transaction tx = store.begin();
    for (Transfer transfer : copyAndMove(tx)) {
      for (String from : List.of("a", "d", "full/child")) {
        assertFails(
            DirectoryNotEmptyException.class,
            "full",
            () -> transfer.apply(from, "full", REPLACE_EXISTING));
      }
    }
    assertCommits(tx, tree);
  }

  @Test
  void nothingGoesIntoItself() throws IOException {
    String[] tree = {"outer/f=1", "outer/empty/", "plain=2"};
    given(tree);
    Transaction tx = store.begin();
    for (Transfer transfer : copyAndMove(tx)) {
      for (String to : List.of("outer/new", "outer/new/deep", "outer/empty", "outer/f")) {
        assertFails(
            FileSystemException.class,
            "outer",
            () -> transfer.apply("outer", to, REPLACE_EXISTING));
      }
      assertFails(FileSystemException.class, "plain", () -> transfer.apply("plain", "plain/x"));
    }
    assertCommits(tx, tree);
  }

  @Test
  void nameThatOnlyStartsAlikeIsNotInside() throws IOException {
    given("d/f=1");
    Transaction tx = store.begin();
    tx.copy("d", "d2");
    tx.move("d", "dd/d");
    assertCommits(tx, "d2/f=1", "dd/d/f=1");
  }

  @Test
  void refusedTransferCreatesNoParentsAndReplacesNothing() throws IOException {
    given("a=1");
    Transaction tx = store.begin();
    for (Transfer transfer : copyAndMove(tx)) {
      assertFails(NoSuchFileException.class, "absent", () -> transfer.apply("absent", "x/y"));
      assertFails(
          NoSuchFileException.class,
          "absent",
          () -> transfer.apply("absent", "a", REPLACE_EXISTING));
      assertThatThrownBy(() -> transfer.apply("a", "x/y", new CopyOption() {}))
          .isInstanceOf(UnsupportedOperationException.class);
    }
    assertCommits(tx, "a=1");
  }

  @Test
  void folderIntoItselfIsRefusedForItsTargetFirst() throws IOException {
    String[] tree = {"d/file=1", "d/empty/", "d/full/f=2"};
    given(tree);
    Transaction tx = store.begin();
    for (Transfer transfer : copyAndMove(tx)) {
      for (String to : List.of("d/file", "d/empty", "d/full")) {
        assertFails(FileAlreadyExistsException.class, to, () -> transfer.apply("d", to));
      }
      assertFails(
          DirectoryNotEmptyException.class,
          "d/full",
          () -> transfer.apply("d", "d/full", REPLACE_EXISTING));
      for (String to : List.of("d/new", "d/new/deep")) {
        assertThatThrownBy(() -> transfer.apply("d", to), "to %s", to)
            .isExactlyInstanceOf(FileSystemException.class);
      }
      for (String to : List.of("d/new", "d/new/deep", "d/file", "d/empty")) {
        assertThatThrownBy(() -> transfer.apply("d", to, REPLACE_EXISTING), "replacing %s", to)
            .isExactlyInstanceOf(FileSystemException.class);
      }
    }
    assertSees(tx, tree);
    assertThat(tx.prepare()).isEqualTo(Vote.READ_ONLY);
    assertCommitted(tree);
  }

  @Test
  void copyOfTheRootWouldGoIntoItself() throws IOException {
    given("a=1");
    Transaction tx = store.begin();
    assertThatThrownBy(() -> tx.copy("", "x")).isExactlyInstanceOf(FileSystemException.class);
    assertCommits(tx, "a=1");
  }

  @Test
  void rootIsNoTargetAndCannotBeMoved() throws IOException {
    given("d/a=1");
    Transaction tx = store.begin();
    for (String root : List.of("", "/", ".")) {
      for (Transfer transfer : copyAndMove(tx)) {
        for (String from : List.of("d", "d/a", root)) {
          assertThatThrownBy(() -> transfer.apply(from, root, REPLACE_EXISTING))
              .isInstanceOf(InvalidPathException.class);
        }
      }
      assertThatThrownBy(() -> tx.move(root, "x")).isInstanceOf(InvalidPathException.class);
    }
    assertCommits(tx, "d/a=1");
  }
}
