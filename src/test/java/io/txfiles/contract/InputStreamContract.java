package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An input stream keeps the content that it was opened on. */
abstract class InputStreamContract extends ContractPart {
  private static final int LARGE = 1_200_000;

  private static final List<Store.Work<RuntimeException>> CHANGES =
      List.of(
          tx -> tx.write("a", new byte[100]),
          tx -> tx.writeString("a", "x"),
          tx -> tx.append("a", bytes("more")),
          tx -> tx.delete("a"),
          tx -> {
            tx.move("a", "b", StandardCopyOption.REPLACE_EXISTING);
            tx.append("b", bytes("more"));
          });

  InputStreamContract(StoreContract suite) {
    super(suite);
  }

  @ParameterizedTest
  @ValueSource(ints = {100, LARGE})
  void keepsItsContentAndHoldsUpNobodyWhileOthersCommit(int size) throws IOException {
    byte[] content = randomBytes(size);
    for (var change : CHANGES) {
      store.run(tx -> tx.write("a", content));
      try (Transaction reader = store.begin(Isolation.READ_COMMITTED);
          InputStream unread = reader.newInputStream("a");
          InputStream begun = reader.newInputStream("a")) {
        assertThat(begun.read()).isEqualTo(content[0] & 0xFF);
        store.run(change);
        assertThat(unread.readAllBytes()).isEqualTo(content);
        assertThat(begun.readAllBytes()).isEqualTo(Arrays.copyOfRange(content, 1, size));
      }
    }
  }

  @Test
  void keepsItsContentWhenTheFileIsMovedAndThenOverwritten() throws IOException {
    given("a=old");
    try (InputStream in = store.begin(Isolation.READ_COMMITTED).newInputStream("a")) {
      store.run(tx -> tx.move("a", "b"));
      given("b=new");
      assertThat(in).hasContent("old");
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {100, LARGE})
  void keepsItsContentThroughItsOwnTransactionsChanges(int size) throws IOException {
    byte[] content = randomBytes(size);
    store.run(tx -> tx.write("a", content));
    for (var change : CHANGES) {
      for (boolean ownContent : List.of(false, true)) {
        try (Transaction tx = store.begin()) {
          if (ownContent) {
            tx.write("a", content);
          }
          try (InputStream in = tx.newInputStream("a")) {
            change.run(tx);
            assertThat(in.readAllBytes()).isEqualTo(content);
          }
        }
      }
    }
  }

  @Test
  void fileCanBeRewrittenFromItsOwnStream() throws IOException {
    byte[] content = randomBytes(LARGE);
    store.run(tx -> tx.write("a", content));
    store.run(
        tx -> {
          try (InputStream in = tx.newInputStream("a");
              OutputStream out = tx.newOutputStream("a")) {
            in.skipNBytes(10);
            in.transferTo(out);
          }
        });
    assertThat(store.begin().readAllBytes("a")).isEqualTo(Arrays.copyOfRange(content, 10, LARGE));
  }

  @Test
  void skipCrossesFromCommittedToAppendedContentAndStopsAtTheEnd() throws IOException {
    byte[] content = randomBytes(LARGE);
    int committed = 700_000;
    store.run(tx -> tx.write("a", Arrays.copyOf(content, committed)));
    Transaction tx = store.begin();
    tx.append("a", Arrays.copyOfRange(content, committed, LARGE));

    for (int at : List.of(0, 65_536, committed - 5, committed, committed + 5, LARGE - 10)) {
      try (InputStream in = tx.newInputStream("a")) {
        in.skipNBytes(at);
        assertThat(in.readNBytes(10)).isEqualTo(Arrays.copyOfRange(content, at, at + 10));
      }
    }
    try (InputStream in = tx.newInputStream("a")) {
      in.skipNBytes(1);
      assertThat(in.skip(Long.MAX_VALUE)).isEqualTo(LARGE - 1);
      assertThat(in.read()).isEqualTo(-1);
      assertThat(in.skip(1)).isZero();
    }
  }

  @Test
  void keepsTheRulesOfInputStream() throws IOException {
    store.run(tx -> tx.write("a", new byte[] {(byte) 0xFF, 0, 7}));
    InputStream in = store.begin().newInputStream("a");
    byte[] buffer = new byte[4];
    assertThat(in.read()).isEqualTo(0xFF);
    assertThat(in.read(buffer, 0, 0)).isZero();
    assertThatThrownBy(() -> in.readNBytes(buffer, 3, 2))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThat(in.readNBytes(buffer, 1, 3)).isEqualTo(2);
    assertThat(buffer).containsExactly(0, 0, 7, 0);
    assertThat(in.read(buffer)).isEqualTo(-1);
    in.close();
    in.close();
    assertThatThrownBy(in::read).isInstanceOf(IOException.class);
  }

  @ParameterizedTest
  @ValueSource(ints = {100, LARGE})
  void outlivesItsTransaction(int size) throws IOException {
    assume(StoreFixture.Trait.STREAMS_OUTLIVE_TRANSACTIONS);
    byte[] content = randomBytes(size);
    Transaction writer = store.begin();
    Transaction dropped = store.begin();
    writer.write("a", content);
    dropped.write("b", content);
    try (InputStream ownCommitted = writer.newInputStream("a");
        InputStream ownDropped = dropped.newInputStream("b")) {
      writer.commit();
      dropped.rollback();
      try (InputStream returned = store.call(tx -> tx.newInputStream("a"))) {
        given("a=replaced");
        for (InputStream in : List.of(ownCommitted, ownDropped, returned)) {
          assertThat(in.readAllBytes()).isEqualTo(content);
        }
      }
    }
  }
}
