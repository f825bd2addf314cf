package io.txfiles.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class UndoTest {
  private static final int FILES = 40;

  @Test
  void streamsThatTakeTurnsKeepNoRecordOfEachWrite() throws IOException {
    try (Store store = SmallStores.singleThreaded(new SimDisk().path("/store")).open();
        Transaction tx = store.begin()) {
      List<OutputStream> streams = new ArrayList<>();
      for (int i = 0; i < FILES; i++) {
        streams.add(tx.newOutputStream("part" + i));
      }
      streams.get(0).write('a');
      Transaction.Savepoint start = tx.savepoint();
      for (int i = 0; i < 50 * FILES; i++) {
        streams.get(i % FILES).write('b');
      }

      int records = ((Storage<?>) ((CoreTransaction) tx).hold()).overlay().mark();
      assertThat(records).isLessThanOrEqualTo(2 * FILES);
      tx.rollbackTo(start);
      assertThat(tx.readString("part0")).isEqualTo("a");
      assertThat(tx.readString("part1")).isEmpty();
    }
  }
}
