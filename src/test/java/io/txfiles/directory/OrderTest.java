package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The order in which other programs see a commit's files appear. */
class OrderTest {
  private final SimDisk disk = new SimDisk();

  /** Returns the names that get a file from now on. */
  private static List<String> watch(SimDisk disk) {
    List<String> order = new ArrayList<>();
    Path root = disk.path("/store");
    disk.intercept(
        call -> {
          Path target = call.kind() == Call.Kind.RENAME ? call.other() : call.path();
          if ((call.kind() == Call.Kind.RENAME || call.kind() == Call.Kind.WRITE)
              && !target.startsWith(root.resolve(".txfiles"))) {
            order.add(root.relativize(target).toString());
          }
          return Fault.NONE;
        });
    return order;
  }

  private static void write(Transaction tx) throws IOException {
    tx.createFile("out/_SUCCESS");
    tx.newOutputStream("out/z-left-open").write(1);
    tx.appendString("log", "more");
    tx.writeString("out/part-0", "data");
    tx.writeString("tmp/part-1", "data");
    tx.createFile("tmp/_DONE");
    tx.move("tmp", "batch");
    tx.writeString("out/_SUCCESS", "again");
  }

  private static final List<String> WRITTEN =
      List.of(
          "out/z-left-open", "log", "out/part-0", "batch/part-1", "batch/_DONE", "out/_SUCCESS");

  private DirectoryStore open(Publish publish) throws IOException {
    DirectoryStore store = SmallStores.singleThreaded(disk.path("/store")).publish(publish).open();
    store.run(tx -> tx.writeString("log", "old"));
    store.flush();
    return store;
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void filesAppearInTheOrderOfTheirLastWrites(Publish publish) throws IOException {
    try (DirectoryStore store = open(publish)) {
      List<String> order = watch(disk);
      store.run(OrderTest::write);
      store.flush();
      assertThat(order).isEqualTo(WRITTEN);
    }
  }

  @Test
  void aRecoveryRedoesThemInThatOrder() throws IOException {
    try (DirectoryStore store = open(Publish.DEFERRED)) {
      store.run(OrderTest::write);
      SimDisk image = disk.powerCut(1);
      List<String> order = watch(image);
      DirectoryStore.open(image.path("/store")).close();
      assertThat(order).isEqualTo(WRITTEN);
    }
  }

  @Test
  void aPreparedTransactionKeepsItsOrderThroughARestart() throws IOException {
    try (DirectoryStore store = open(Publish.RENAME)) {
      Transaction tx = store.begin();
      write(tx);
      tx.prepare();
      tx.close();
    }
    try (DirectoryStore store = DirectoryStore.open(disk.path("/store"))) {
      List<String> order = watch(disk);
      store.prepared().get(0).commit();
      assertThat(order).isEqualTo(WRITTEN);
    }
  }

  @Test
  void deferredCommitsFollowEachOtherAndManyToOneNameBecomeOneWrite() throws IOException {
    try (DirectoryStore store = open(Publish.DEFERRED)) {
      List<String> order = watch(disk);
      store.run(
          tx -> {
            tx.writeString("often", "1");
            tx.appendString("log", "1");
          });
      store.run(tx -> tx.writeString("z", "once"));
      store.run(tx -> tx.writeString("a", "once"));
      store.run(
          tx -> {
            tx.writeString("often", "2");
            tx.appendString("log", "2");
          });
      assertThat(order).isEmpty();
      store.flush();
      assertThat(order).containsExactly("z", "a", "often", "log");
      assertThat(disk.path("/store/log")).hasContent("old12");
    }
  }
}
