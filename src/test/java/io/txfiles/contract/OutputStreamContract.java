package io.txfiles.contract;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Writing through streams, and contents too large for memory's fast path. */
abstract class OutputStreamContract extends ContractPart {
  OutputStreamContract(StoreContract suite) {
    super(suite);
  }

  private static void put(Transaction tx, String name, OpenOption... options) throws IOException {
    try (OutputStream out = tx.newOutputStream(name, options)) {
      out.write(bytes("new"));
    }
  }

  @Test
  void contentIsReplacedUnlessAppendIsGiven() throws IOException {
    given("a=longer", "b=longer", "c=longer", "d=longer", "e=longer", "f=longer");
    Transaction tx = store.begin();
    put(tx, "a");
    put(tx, "b", WRITE);
    put(tx, "c", CREATE);
    put(tx, "d", TRUNCATE_EXISTING);
    put(tx, "e", APPEND);
    put(tx, "f", CREATE, APPEND);
    assertCommits(tx, "a=new", "b=new", "c=new", "d=new", "e=longernew", "f=longernew");
  }

  @Test
  void withOptionsFileIsCreatedOnlyWhenAsked() throws IOException {
    Transaction tx = store.begin();
    for (OpenOption option : List.of(WRITE, APPEND, TRUNCATE_EXISTING)) {
      assertFails(NoSuchFileException.class, "no/file", () -> put(tx, "no/file", option));
    }
    put(tx, "a", CREATE);
    put(tx, "b", CREATE, APPEND);
    put(tx, "once", CREATE_NEW);
    assertFails(FileAlreadyExistsException.class, "once", () -> put(tx, "once", CREATE_NEW));
    assertCommits(tx, "a=new", "b=new", "once=new");
  }

  @Test
  void senselessOptionsAreRefusedBeforeAnythingIsTruncated() throws IOException {
    given("a=1");
    Transaction tx = store.begin();
    assertThatThrownBy(() -> put(tx, "a", READ)).isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> put(tx, "a", APPEND, TRUNCATE_EXISTING))
        .isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> put(tx, "a", DELETE_ON_CLOSE))
        .isInstanceOf(UnsupportedOperationException.class);
    assertCommits(tx, "a=1");
  }

  @Test
  void transactionSeesWhatIsWrittenAtOnce() throws IOException {
    given("a=old");
    Transaction tx = store.begin();
    OutputStream out = tx.newOutputStream("a");
    assertThat(tx.readString("a")).isEmpty();
    out.write('x');
    assertThat(tx.attributes("a").size()).isEqualTo(1);
    out.write(bytes("-yz-"), 1, 2);
    assertThat(tx.readString("a")).isEqualTo("xyz");
  }

  @Test
  void streamsLeftOpenAreFlushedIntoCommit() throws IOException {
    given("log=1");
    Transaction tx = store.begin();
    tx.newOutputStream("a").write(bytes("open"));
    tx.newOutputStream("log", APPEND).write('2');
    tx.newOutputStream("untouched");
    tx.commit();
    assertCommitted("a=open", "log=12", "untouched=");
  }

  @Test
  void streamLeftOpenIsFlushedIntoPrepareAndTakesNoMore() throws IOException {
    Transaction tx = store.begin();
    OutputStream out = tx.newOutputStream("a");
    out.write(bytes("open"));
    tx.prepare();
    assertWritingFails(out);
    tx.commit();
    assertCommitted("a=open");
  }

  @Test
  void openStreamFollowsItsFileThroughMoves() throws IOException {
    given("log=0");
    Transaction tx = store.begin();
    OutputStream out = tx.newOutputStream("log", APPEND);
    out.write('1');
    tx.move("log", "d/log");
    out.write('2');
    tx.move("d", "e");
    tx.writeString("log", "fresh");
    out.write('3');
    assertCommits(tx, "e/log=0123", "log=fresh");
  }

  @Test
  void openStreamDoesNotFollowCopy() throws IOException {
    Transaction tx = store.begin();
    OutputStream out = tx.newOutputStream("a");
    out.write('1');
    tx.copy("a", "b");
    out.write('2');
    assertCommits(tx, "a=12", "b=1");
  }

  @Test
  void streamOfDeletedOrDisplacedFileTouchesNoOtherFile() throws IOException {
    given("source=moved");
    Transaction tx = store.begin();
    List<OutputStream> orphans =
        List.of(
            tx.newOutputStream("deleted"),
            tx.newOutputStream("recreated"),
            tx.newOutputStream("displaced"),
            tx.newOutputStream("d/beneath"));
    tx.delete("deleted");
    tx.delete("recreated");
    tx.writeString("recreated", "new");
    tx.move("source", "displaced", REPLACE_EXISTING);
    tx.deleteRecursively("d");
    for (OutputStream out : orphans) {
      out.write(bytes("as on a plain file system, this goes nowhere"));
    }
    assertCommits(tx, "recreated=new", "displaced=moved");
  }

  @Test
  void appendingStreamsInterleaveInCallOrder() throws IOException {
    given("log=0");
    Transaction tx = store.begin();
    OutputStream first = tx.newOutputStream("log", APPEND);
    OutputStream second = tx.newOutputStream("log", APPEND);
    second.write('1');
    first.write('2');
    tx.append("log", bytes("3"));
    second.write('4');
    assertCommits(tx, "log=01234");
  }

  @Test
  void afterTheEndWritingFailsWhileFlushAndCloseDoNothing() throws IOException {
    Transaction kept = store.begin();
    Transaction dropped = store.begin();
    List<OutputStream> streams = List.of(kept.newOutputStream("a"), dropped.newOutputStream("b"));
    kept.commit();
    dropped.rollback();
    for (OutputStream out : streams) {
      assertWritingFails(out);
      out.flush();
      out.close();
    }
    assertCommitted("a=");
  }

  @Test
  void misuseOfStreamFailsThatCallAlone() throws IOException {
    Transaction tx = store.begin();
    OutputStream out = tx.newOutputStream("a");
    out.write('1');
    assertThatThrownBy(() -> out.write(new byte[2], 1, 2))
        .isInstanceOf(IndexOutOfBoundsException.class);
    out.close();
    out.close();
    assertThatThrownBy(() -> out.write('2')).isInstanceOf(IOException.class);
    assertCommits(tx, "a=1");
  }

  @Test
  void contentsOfEverySizeComeBackWhole() throws IOException {
    List<Integer> sizes = List.of(0, 1, 8192, 65_535, 65_536, 65_537, 262_144, (1 << 20) + 1);
    Transaction tx = store.begin();
    for (int size : sizes) {
      tx.write("f" + size, randomBytes(size));
    }
    tx.commit();
    restart(ShutdownMode.KILL);

    Transaction reader = store.begin();
    for (int size : sizes) {
      assertThat(reader.readAllBytes("f" + size)).isEqualTo(randomBytes(size));
    }
  }

  @Test
  void largeContentStreamedInPiecesSurvivesAppendCopyAndMove() throws IOException {
    byte[] content = randomBytes(3 << 20);
    int half = content.length / 2 + 7;
    var random = new Random(1);
    try (Transaction tx = store.begin()) {
      OutputStream out = tx.newOutputStream("a");
      for (int at = 0, length; at < half; at += length) {
        length = Math.min(half - at, random.nextInt(1 << random.nextInt(19)));
        out.write(content, at, length);
      }
      tx.commit();
    }
    Transaction tx = store.begin();
    tx.copy("a", "half");
    tx.append("a", Arrays.copyOfRange(content, half, content.length));
    tx.move("a", "whole");
    assertThat(tx.readAllBytes("whole")).isEqualTo(content);
    tx.commit();
    restart(ShutdownMode.KILL);

    Transaction reader = store.begin();
    assertThat(reader.list("")).containsExactly("half", "whole");
    assertThat(reader.readAllBytes("whole")).isEqualTo(content);
    assertThat(reader.readAllBytes("half")).isEqualTo(Arrays.copyOf(content, half));
  }

  static void assertWritingFails(OutputStream out) {
    assertThatThrownBy(() -> out.write('!'))
        .isInstanceOfAny(IOException.class, IllegalStateException.class);
  }
}
