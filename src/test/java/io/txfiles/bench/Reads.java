package io.txfiles.bench;

import static io.txfiles.bench.Bench.check;
import static io.txfiles.bench.Bench.report;

import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.worklist.Revision;
import io.txfiles.worklist.WorkItem;
import io.txfiles.worklist.Worklist;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Reading a file, and working with a long list. */
final class Reads {
  static final String READ = "read a 4 KiB file";
  static final String PLAIN = "Files.readAllBytes";
  static final String OWN = "txfiles, a transaction each";
  static final String SHARED = "txfiles, 100 in a transaction";
  static final String EDIT = "worklist: one edit";
  static final String UPDATE = "worklist: update of ten changes";
  static final String SHORT_LIST = "1,000 items";
  static final String LONG_LIST = "100,000 items";
  static final String MICROS = "µs";

  private interface Operation {
    void run(int number) throws Exception;
  }

  private Reads() {}

  static void files(Bench bench) throws Exception {
    List<String> names = IntStream.range(0, 1024).mapToObj(n -> "file-" + n).toList();
    bench.inFolder(
        folder -> {
          for (String name : names) {
            Files.write(folder.resolve(name), Commits.content(0, 4096));
          }
          try (DirectoryStore store = DirectoryStore.open(folder)) {
            Bench.settle();
            long syncs = store.monitor().getSyncCount();
            for (int round = 0; round <= bench.rounds(); round++) {
              report(
                  round,
                  READ,
                  OWN,
                  MICROS,
                  micros(
                      bench, n -> whole(store.call(tx -> tx.readAllBytes(names.get(n % 1024))))));
              report(
                  round,
                  READ,
                  SHARED,
                  MICROS,
                  micros(bench, n -> readHundred(store, names, n)) / 100);
              report(
                  round,
                  READ,
                  PLAIN,
                  MICROS,
                  micros(
                      bench, n -> whole(Files.readAllBytes(folder.resolve(names.get(n % 1024))))));
            }
            check(
                store.monitor().getSyncCount() == syncs && store.monitor().getLogBytes() == 0,
                "a read wrote");
          }
        });
  }

  static void worklists(Bench bench) throws Exception {
    bench.inFolder(
        folder -> {
          try (DirectoryStore store = DirectoryStore.open(folder)) {
            Worklist small = fill(store, 1000);
            Worklist large = fill(store, 100_000);
            for (int round = 0; round <= bench.rounds(); round++) {
              worklist(bench, round, store, small, SHORT_LIST, 1000);
              worklist(bench, round, store, large, LONG_LIST, 100_000);
            }
          }
        });
  }

  private static void worklist(
      Bench bench, int round, DirectoryStore store, Worklist list, String name, int size)
      throws Exception {
    var random = new Random(round);
    report(
        round,
        EDIT,
        name,
        MICROS,
        micros(bench, n -> store.run(tx -> list.change(tx, item(random.nextInt(size), n)))));
    list.awaitCompaction(Duration.ofMinutes(1));
    Revision before = list.revision();
    for (int i = 0; i < 10; i++) {
      WorkItem item = item(i, round);
      store.run(tx -> list.change(tx, item));
    }
    report(
        round,
        UPDATE,
        name,
        MICROS,
        micros(bench, n -> check(list.updateSince(before).all().size() == 10, "not ten")));
  }

  private static Worklist fill(DirectoryStore store, int size) throws Exception {
    Worklist list = Worklist.at(store, "list-" + size);
    store.run(
        tx -> {
          list.create(tx);
          for (int i = 0; i < size; i++) {
            list.add(tx, item(i, i));
          }
        });
    list.compact();
    return list;
  }

  private static WorkItem item(int id, int edit) {
    return WorkItem.of("item-" + id, "Approve invoice " + edit, edit % 10);
  }

  private static void readHundred(DirectoryStore store, List<String> names, int number)
      throws Exception {
    try (Transaction tx = store.begin()) {
      for (int i = 0; i < 100; i++) {
        whole(tx.readAllBytes(names.get((100 * number + i) % 1024)));
      }
      tx.commit();
    }
  }

  private static void whole(byte[] content) {
    check(content.length == 4096, "a short read");
  }

  private static double micros(Bench bench, Operation operation) throws Exception {
    long start = System.nanoTime();
    int count = 0;
    while (Bench.secondsSince(start) < bench.seconds() / 2) {
      for (int i = 0; i < 16; i++) {
        operation.run(count++);
      }
    }
    return Bench.secondsSince(start) * 1e6 / count;
  }
}
