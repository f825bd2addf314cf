package io.txfiles.directory;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What is seen while a commit is being published. */
class VisibilityTest {
  private static final int COMMITS = 300;

  @Test
  void anotherProgramSeesAReplacedFileWholeAtEveryCall() throws IOException {
    var disk = new SimDisk();
    Path root = disk.path("/store");
    List<String> seen = new ArrayList<>();
    try (Store store = SmallStores.singleThreaded(root).open()) {
      store.run(tx -> tx.writeString("file", "first"));
      store.run(tx -> tx.writeString("other", "moved"));
      disk.intercept(
          call -> {
            try {
              if (call.mutates()) {
                seen.add(Files.readString(root.resolve("file")));
              }
              return Fault.NONE;
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          });
      store.run(
          tx -> {
            tx.delete("file");
            tx.writeString("file", "second");
          });
      store.run(tx -> tx.move("other", "file", REPLACE_EXISTING));
    }
    assertThat(seen.stream().distinct()).containsExactly("first", "second", "moved");
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void readersWithoutLocksSeeEachCommitAllAtOnce(Publish publish, @TempDir Path dir)
      throws Exception {
    try (Store store = DirectoryStore.builder(dir).publish(publish).open()) {
      store.run(tx -> advance(tx, 0));
      var writer =
          new FutureTask<Void>(
              () -> {
                for (int i = 1; i <= COMMITS; i++) {
                  int count = i;
                  store.run(tx -> advance(tx, count));
                }
                return null;
              });
      new Thread(writer).start();
      try (Transaction tx = store.begin(Isolation.READ_COMMITTED)) {
        do {
          // They are published in the order of their names.
          int early = count(tx.readString("a"));
          List<String> listing = tx.list("m");
          assertThat(listing).hasSize(1);
          assertThat(Integer.parseInt(listing.get(0))).isGreaterThanOrEqualTo(early);
          assertThat(tx.attributes("y").size())
              .isGreaterThanOrEqualTo(Integer.parseInt(listing.get(0)));
          assertThat(count(tx.readString("z"))).isGreaterThanOrEqualTo(early);
        } while (!writer.isDone());
      }
      writer.get();
    }
  }

  private static void advance(Transaction tx, int count) throws IOException {
    String text = (count + " ").repeat(1 + count * 37 % 2000);
    tx.writeString("a", text);
    tx.deleteIfExists("m/" + (count - 1));
    tx.createFile("m/" + count);
    tx.append("y", new byte[1]);
    tx.writeString("z", text);
  }

  private static int count(String text) {
    int count = Integer.parseInt(text.substring(0, text.indexOf(' ')));
    assertThat(text).isEqualTo((count + " ").repeat(1 + count * 37 % 2000));
    return count;
  }
}
