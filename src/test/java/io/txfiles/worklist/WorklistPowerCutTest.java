package io.txfiles.worklist;

import static io.txfiles.worklist.Lists.created;
import static io.txfiles.worklist.Lists.ids;
import static io.txfiles.worklist.Lists.item;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WorklistPowerCutTest {
  private static final int CUTS_AT_EACH_CALL = 3;

  private interface Step {
    void take(Store store) throws IOException;
  }

  private record Cut(SimDisk image, boolean acknowledged, String where) {}

  @Test
  void aMoveBetweenListsWithItsDocumentIsWholeOrAbsent() throws IOException {
    cutAtEveryCall(
        store ->
            store.run(
                tx -> {
                  Worklist.at(store, "to").add(tx, Worklist.at(store, "from").remove(tx, "7"));
                  tx.move("from/7.txt", "to/7.txt");
                }));
  }

  @Test
  void aCompactionIsWholeOrAbsent() throws IOException {
    cutAtEveryCall(store -> Worklist.at(store, "from").withHistory(3).compact());
  }

  /** Cuts the power at every call that changes the disk, in the step and in the close after it. */
  private static void cutAtEveryCall(Step step) throws IOException {
    var disk = new SimDisk();
    List<Cut> cuts = new ArrayList<>();
    List<Object> before;
    List<Object> after;
    try (Store store = open(disk)) {
      // Enough items that the snapshot is staged as a file, and not held in the log.
      created(store, "from", IntStream.range(0, 80).mapToObj(i -> "" + i).toArray(String[]::new));
      created(store, "to", "x");
      store.run(tx -> tx.writeString("from/7.txt", "the document"));
      before = describe(store);
      collectCuts(disk, cuts, false);
      step.take(store);
      collectCuts(disk, cuts, true);
      after = describe(store);
    }
    assertThat(after).isNotEqualTo(before);

    Set<List<Object>> undecided = new HashSet<>();
    for (Cut cut : cuts) {
      try (Store store = open(cut.image())) {
        List<Object> found = describe(store);
        if (cut.acknowledged()) {
          assertThat(found).as(cut.where()).isEqualTo(after);
        } else {
          assertThat(found).as(cut.where()).isIn(before, after);
          undecided.add(found);
        }
        Worklist from = Worklist.at(store, "from");
        store.run(tx -> from.add(tx, item("later", 1)));
        assertThat(ids(from)).as(cut.where()).startsWith("later");
      }
    }
    assertThat(undecided).as("cuts fell on both sides of the commit point").hasSize(2);
    assertThat(cuts).anyMatch(Cut::acknowledged);
  }

  private static void collectCuts(SimDisk disk, List<Cut> cuts, boolean acknowledged) {
    disk.intercept(
        call -> {
          for (int i = 0; call.mutates() && i < CUTS_AT_EACH_CALL; i++) {
            long seed = cuts.size();
            cuts.add(new Cut(disk.powerCut(seed), acknowledged, "seed " + seed + " at " + call));
          }
          return Fault.NONE;
        });
  }

  private static List<Object> describe(Store store) throws IOException {
    List<Object> facts = new ArrayList<>();
    store.run(
        tx -> {
          for (String folder : List.of("from", "to")) {
            Worklist list = Worklist.at(store, folder);
            facts.add(list.revision(tx));
            facts.add(list.items(tx));
            for (String name : tx.list(folder)) {
              facts.add(folder + "/" + name + ": " + tx.readString(folder + "/" + name));
            }
          }
        });
    return facts;
  }

  private static Store open(SimDisk disk) throws IOException {
    return SmallStores.singleThreaded(disk.path("/store")).open();
  }
}
