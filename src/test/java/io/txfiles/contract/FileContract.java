package io.txfiles.contract;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ResourceAttributes;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.CharBuffer;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.NotLinkException;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Reading, writing, listing and deleting, and the errors that fail one call alone. */
abstract class FileContract extends ContractPart {
  FileContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void newStoreIsAnEmptyFolder() throws IOException {
    Transaction tx = store.begin();
    assertThat(tx.exists("")).isTrue();
    assertThat(tx.attributes("").isDirectory()).isTrue();
    assertThat(tx.list("")).isEmpty();
    assertThat(tx.exists("a")).isFalse();
  }

  @Test
  void writesCreateTheirMissingParents() throws IOException {
    Transaction tx = store.begin();
    tx.writeString("w/x/f", "written");
    tx.append("a/x/f", bytes("appended"));
    tx.createFile("c/x/f");
    tx.createDirectories("d/x/y");
    tx.newOutputStream("s/x/f").close();
    assertCommits(tx, "w/x/f=written", "a/x/f=appended", "c/x/f=", "d/x/y/", "s/x/f=");
  }

  @Test
  void writeReplacesTheWholeContent() throws IOException {
    given("shorter=a long content", "longer=x", "emptied=x");
    Transaction tx = store.begin();
    tx.writeString("shorter", "x");
    tx.writeString("longer", "a long content");
    tx.write("emptied", new byte[0]);
    assertCommits(tx, "shorter=x", "longer=a long content", "emptied=");
  }

  @Test
  void appendsAddToWhatIsCommittedAndToEachOther() throws IOException {
    given("log=1", "rewritten=old", "recreated=old");
    Transaction tx = store.begin();
    tx.append("log", bytes("2"));
    tx.append("log", new byte[0]);
    tx.append("log", bytes("3"));
    tx.append("rewritten", bytes("lost"));
    tx.writeString("rewritten", "new");
    tx.append("rewritten", bytes("er"));
    tx.delete("recreated");
    tx.append("recreated", bytes("new"));
    assertThat(tx.attributes("log").size()).isEqualTo(3);
    assertCommits(tx, "log=123", "rewritten=newer", "recreated=new");
  }

  @Test
  void callersArraysAreNeverShared() throws IOException {
    Transaction tx = store.begin();
    byte[] content = bytes("abc");
    tx.write("written", content);
    tx.append("appended", content);
    content[0] = '!';
    tx.readAllBytes("written")[1] = '!';
    tx.readAllBytes("appended")[1] = '!';
    assertCommits(tx, "written=abc", "appended=abc");
  }

  @Test
  void listingMergesOwnChangesInStringOrder() throws IOException {
    // U+1F600 sorts before U+FF21 in UTF-16, and after it in UTF-8.
    given("d/b=", "d/gone=", "d/Z=", "d/\uFF21=", "d/sub/deep=", "d.x=", "d0=");
    Transaction tx = store.begin();
    tx.delete("d/gone");
    Trees.write(tx, "d/b=again", "d/\uD83D\uDE00=", "d/10=", "d/9=", "d/_/", "d/sub.x=");

    List<String> sorted = List.of("10", "9", "Z", "_", "b", "sub", "sub.x", "😀", "\uFF21");
    assertThat(tx.list("d")).isEqualTo(sorted);
    tx.commit();
    assertThat(store.begin().list("d")).isEqualTo(sorted);
  }

  @Test
  void attributesTellKindSizeAndTime() throws IOException {
    Instant before = Instant.now();
    given("d/f=héllo");
    Transaction tx = store.begin();

    ResourceAttributes file = tx.attributes("d/f");
    assertThat(file.isRegularFile()).isTrue();
    assertThat(file.isDirectory() || file.isSymbolicLink() || file.isOther()).isFalse();
    assertThat(file.size()).isEqualTo(6);
    assertThat(file.lastModifiedTime().toInstant())
        .isBetween(before.minusSeconds(60), Instant.now().plusSeconds(60));
    assertThat(tx.attributes("d").isDirectory()).isTrue();
    assertThat(tx.attributes("d").isRegularFile()).isFalse();
  }

  @Test
  void deletesSayWhetherThereWasAnything() throws IOException {
    given("f=1", "g=1", "empty/", "tree/a/b=1", "tree/c/", "tree2/kept=1", "tree.kept=1");
    Transaction tx = store.begin();
    tx.writeString("tree/a/own", "1");
    assertThat(List.of(tx.deleteIfExists("f"), tx.deleteIfExists("empty"))).containsOnly(true);
    assertThat(List.of(tx.deleteRecursively("g"), tx.deleteRecursively("tree"))).containsOnly(true);
    assertThat(List.of(tx.deleteIfExists("f"), tx.deleteIfExists("no/such"))).containsOnly(false);
    assertThat(tx.deleteRecursively("tree")).isFalse();
    assertThat(tx.exists("tree/a/b")).isFalse();
    assertCommits(tx, "tree2/kept=1", "tree.kept=1");
  }

  @Test
  void folderOutlivesItsLastFile() throws IOException {
    given("old/f=1");
    Transaction tx = store.begin();
    tx.delete("old/f");
    tx.writeString("new/f", "1");
    tx.delete("new/f");
    assertCommits(tx, "old/", "new/");
  }

  @Test
  void fileAndFolderCanTakeEachOthersName() throws IOException {
    given("file=1", "folder/x/y=2");
    Transaction tx = store.begin();
    tx.delete("file");
    tx.writeString("file/child", "3");
    tx.deleteRecursively("folder");
    tx.writeString("folder", "4");
    assertCommits(tx, "file/child=3", "folder=4");

    restart(ShutdownMode.KILL);
    assertCommitted("file/child=3", "folder=4");
  }

  @Test
  void recreatedFolderHasNoneOfItsOldChildren() throws IOException {
    given("d/old=1", "d/sub/old=2");
    Transaction tx = store.begin();
    tx.deleteRecursively("d");
    tx.append("d/sub/old", bytes("new"));
    assertCommits(tx, "d/sub/old=new");
  }

  @Test
  void creatingFolderThatExistsLeavesIt() throws IOException {
    given("d/f=1");
    Transaction tx = store.begin();
    tx.createDirectories("d");
    tx.createDirectories("");
    assertCommits(tx, "d/f=1");
  }

  @Test
  void rollbackAndCloseLeaveNoTrace() throws IOException {
    String[] tree = {"a=1", "b=2", "c=3", "d/e=4"};
    given(tree);
    for (boolean byClosing : List.of(false, true)) {
      try (Transaction tx = store.begin()) {
        tx.writeString("a", "changed");
        tx.append("b", bytes("more"));
        tx.delete("c");
        tx.move("d", "moved/d");
        tx.write("new/large", randomBytes(300_000));
        if (!byClosing) {
          tx.rollback();
        }
      }
      assertCommitted(tree);
    }
  }

  @Test
  void missingNameFailsThatCallAlone() throws IOException {
    given("deleted=1");
    Transaction tx = store.begin();
    tx.delete("deleted");
    var needTheName = EnumSet.range(Operation.ATTRIBUTES, Operation.READ_SYMBOLIC_LINK);
    needTheName.addAll(List.of(Operation.DELETE, Operation.COPY_FROM, Operation.MOVE_FROM));
    for (Operation operation : needTheName) {
      for (String name : List.of("missing", "deleted", "missing/child")) {
        assertFails(NoSuchFileException.class, name, () -> operation.apply(tx, name));
      }
    }
    tx.writeString("after", "1");
    assertCommits(tx, "after=1");
  }

  @Test
  void takenNameCannotBeCreated() throws IOException {
    given("taken-file=1", "taken-folder/");
    Transaction tx = store.begin();
    tx.writeString("taken-here", "2");
    for (String name : List.of("taken-file", "taken-folder", "taken-here")) {
      assertFails(FileAlreadyExistsException.class, name, () -> tx.createFile(name));
    }
    assertFails(
        FileAlreadyExistsException.class, "taken-file", () -> tx.createDirectories("taken-file"));
    assertCommits(tx, "taken-file=1", "taken-folder/", "taken-here=2");
  }

  @Test
  void folderWithChildrenCannotBeDeleted() throws IOException {
    given("full/f=1", "filled/");
    Transaction tx = store.begin();
    tx.createDirectories("filled/sub");
    for (String name : List.of("full", "filled")) {
      assertFails(DirectoryNotEmptyException.class, name, () -> tx.delete(name));
      assertFails(DirectoryNotEmptyException.class, name, () -> tx.deleteIfExists(name));
    }
    tx.delete("full/f");
    tx.delete("full");
    assertCommits(tx, "filled/sub/");
  }

  @Test
  void fileIsNoFolder() throws IOException {
    given("plain=1", "other=2");
    Transaction tx = store.begin();
    assertFails(NotDirectoryException.class, "plain", () -> tx.list("plain"));
    var creating = EnumSet.range(Operation.NEW_OUTPUT_STREAM, Operation.CREATE_DIRECTORIES);
    creating.addAll(List.of(Operation.COPY_TO, Operation.MOVE_TO));
    for (Operation operation : creating) {
      assertFails(NotDirectoryException.class, "plain", () -> operation.apply(tx, "plain/x"));
      assertFails(NotDirectoryException.class, "plain", () -> operation.apply(tx, "plain/x/y"));
    }
    assertThat(tx.exists("plain/x")).isFalse();
    assertThatThrownBy(() -> tx.readString("plain/x"))
        .isInstanceOfAny(NoSuchFileException.class, NotDirectoryException.class);
    assertCommits(tx, "plain=1", "other=2");
  }

  @Test
  void folderIsNoFile() throws IOException {
    given("folder/");
    Transaction tx = store.begin();
    var onContent = EnumSet.range(Operation.NEW_INPUT_STREAM, Operation.READ_STRING);
    onContent.addAll(EnumSet.range(Operation.NEW_OUTPUT_STREAM, Operation.APPEND_STRING));
    for (Operation operation : onContent) {
      assertFails(FileSystemException.class, "folder", () -> operation.apply(tx, "folder"));
    }
    assertCommits(tx, "folder/");
  }

  @Test
  void fileIsNoLink() throws IOException {
    given("plain=1");
    assertFails(NotLinkException.class, "plain", () -> store.begin().readSymbolicLink("plain"));
  }

  @Test
  void textThatIsNotUtf8IsRefusedBothWays() throws IOException {
    given("kept=1");
    Transaction tx = store.begin();
    tx.write("latin1", new byte[] {'c', 'a', 'f', (byte) 0xE9});
    assertFails(FileSystemException.class, "latin1", () -> tx.readString("latin1"));
    assertFails(FileSystemException.class, "kept", () -> tx.writeString("kept", "half \uD83D"));
    tx.delete("latin1");
    assertCommits(tx, "kept=1");
  }

  @Test
  void nullContentChangesNothing() throws IOException {
    given("kept=1");
    Transaction tx = store.begin();
    assertThatThrownBy(() -> tx.write("kept", null)).isInstanceOf(NullPointerException.class);
    assertThatThrownBy(() -> tx.append("new/f", null)).isInstanceOf(NullPointerException.class);
    assertSees(tx, "kept=1");
  }

  @Test
  void openingBeneathFileFailsByWhetherItMayCreate() throws IOException {
    given("plain=1");
    Transaction tx = store.begin();
    for (String name : List.of("plain/x", "plain/x/y")) {
      assertFails(NotDirectoryException.class, "plain", () -> tx.newOutputStream(name, CREATE));
      assertFails(NotDirectoryException.class, "plain", () -> tx.newOutputStream(name, CREATE_NEW));
      assertFails(
          NotDirectoryException.class, "plain", () -> tx.newOutputStream(name, CREATE, APPEND));
      assertFails(NoSuchFileException.class, "plain", () -> tx.newOutputStream(name, APPEND));
      assertFails(NoSuchFileException.class, "plain", () -> tx.newOutputStream(name, WRITE));
    }
    assertCommits(tx, "plain=1");
  }

  @Test
  void textIsAppendedInUtf8() throws IOException {
    given("log=1");
    Transaction tx = store.begin();
    tx.appendString("log", "é");
    tx.appendString("log", CharBuffer.wrap("😀"));
    tx.appendString("new/log", "first");
    assertCommits(tx, "log=1é😀", "new/log=first");
  }

  @Test
  void halfSurrogatePairIsNotAppended() throws IOException {
    given("log=1");
    Transaction tx = store.begin();
    for (String name : List.of("log", "new/log")) {
      assertFails(FileSystemException.class, name, () -> tx.appendString(name, "half\uD83D"));
    }
    assertCommits(tx, "log=1");
  }
}
