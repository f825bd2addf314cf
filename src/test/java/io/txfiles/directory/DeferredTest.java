package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.RolledBackException;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(120)
class DeferredTest {
  private final SimDisk disk = new SimDisk();
  private final Path root = disk.path("/store");

  @Test
  void aCommitIsSeenAndDurableBeforeItIsInTheDirectory() throws IOException {
    try (DirectoryStore store = SmallStores.singleThreaded(root).publish(Publish.DEFERRED).open()) {
      store.run(tx -> tx.writeString("d/a", "A"));

      assertThat(Holdings.of(root)).isEmpty();
      assertThat(Holdings.of(store)).containsEntry("d/a", "A");
      assertThat(store.monitor().getBacklog()).isEqualTo(2);
      SimDisk image = disk.powerCut(1);
      DirectoryStore.open(image.path("/store")).close();
      assertThat(image.path("/store/d/a")).hasContent("A");
    }
    assertThat(root.resolve("d/a")).hasContent("A");
    assertThat(root.resolve(".txfiles/format")).hasContent("txfiles 1");
  }

  @Test
  void filesAppearUnaskedAndKeepTheirVersions() throws Exception {
    try (DirectoryStore store = SmallStores.withoutTimer(root).publish(Publish.DEFERRED).open()) {
      for (String name : List.of("a", "b")) {
        Transaction tx = store.begin();
        tx.writeString(name, "text");
        tx.commit();
        Holdings.await(() -> store.monitor().getBacklog() == 0);
        assertThat(root.resolve(name)).hasContent("text");
        store.run(again -> again.requireVersion(name, tx.committedVersion(name)));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"1, 4200", "60000, 150"})
  void writersWaitAtTheBoundInNamesAndInBytes(int size, int most) throws Exception {
    var goOn = new CountDownLatch(1);
    try (DirectoryStore store = SmallStores.withoutTimer(root).publish(Publish.DEFERRED).open()) {
      disk.intercept(
          call -> {
            if (call.kind() == Call.Kind.RENAME) {
              goOn.await();
            }
            return Fault.NONE;
          });
      var writer =
          new FutureTask<>(
              () -> {
                for (int i = 0; i < 2 * most; i++) {
                  String name = "f" + i;
                  store.run(tx -> tx.write(name, new byte[size]));
                }
                return true;
              });
      var thread = new Thread(writer);
      thread.start();
      try {
        Holdings.await(() -> writer.isDone() || Holdings.waitsIn(thread, "admit"));
        assertThat(store.monitor().getBacklog()).isBetween(1, most);
        assertThat(writer).isNotDone();
      } finally {
        goOn.countDown();
      }
      writer.get();
    }
    assertThat(Holdings.of(root)).hasSize(2 * most);
  }

  @Test
  void onANearlyFullDiskACommitTakesItsSpaceFirst() throws IOException {
    disk.setCapacity(400_000);
    try (DirectoryStore store = SmallStores.singleThreaded(root).publish(Publish.DEFERRED).open()) {
      var failure =
          catchThrowable(
              () -> {
                for (int i = 0; ; i++) {
                  String name = "f" + i;
                  store.run(tx -> tx.write(name, new byte[3000]));
                }
              });
      assertThat(failure)
          .isInstanceOf(RolledBackException.class)
          .matches(StoreException::isDiskFull);
      assertThat(store.waiting()).isEmpty();
      store.run(tx -> tx.delete("f0"));
    }
  }

  @Test
  void aFolderThatIsTakenStaysForWhatIsYetToGoIntoIt() throws IOException {
    try (DirectoryStore store = SmallStores.singleThreaded(root).publish(Publish.DEFERRED).open()) {
      store.run(tx -> tx.writeString("out/deep/1", "one"));
      store.flush();
      store.run(tx -> tx.writeString("out/deep/2", "two"));
      Files.move(root.resolve("out"), disk.path("/taken"));

      Map<String, String> expected = Map.of("out", "/", "out/deep", "/", "out/deep/2", "two");
      assertThat(Holdings.of(store)).isEqualTo(expected);
      store.flush();
      assertThat(Holdings.of(root)).isEqualTo(expected);
    }
  }

  /** A neighbour empties the log just before one call after another. */
  @ParameterizedTest
  @EnumSource(Publish.class)
  void aLogThatIsTruncatedAtAnyMomentGetsNoHoleAndNoLineTwice(Publish publish) throws IOException {
    boolean struck = true;
    for (int moment = 0; struck; moment++) {
      var each = new SimDisk();
      Path log = each.path("/store/log");
      var calls = new AtomicInteger(moment);
      var rotated = new StringBuilder();
      List<String> lines = new ArrayList<>();
      try (DirectoryStore store =
          SmallStores.singleThreaded(log.getParent()).publish(publish).open()) {
        store.run(tx -> tx.writeString("log", "-".repeat(1500) + "\n"));
        store.flush();
        each.intercept(
            call -> {
              if (calls.getAndDecrement() == 0) {
                try {
                  rotated.append(Files.readString(log));
                  Files.write(log, new byte[0]);
                } catch (IOException e) {
                  throw new UncheckedIOException(e);
                }
              }
              return Fault.NONE;
            });
        for (String line : List.of("one", "two", "three")) {
          try {
            store.run(tx -> tx.appendString("log", line + "\n"));
            lines.add(line);
          } catch (RolledBackException truncatedWhileItWasRead) {
            assertThat(calls.get()).isNegative();
          }
        }
        store.flush();
        each.intercept(null);
      }
      struck = calls.get() < 0;
      assertThat((rotated + Files.readString(log)).lines().skip(1))
          .as("at call %d", moment)
          .isEqualTo(lines);
    }
  }
}
