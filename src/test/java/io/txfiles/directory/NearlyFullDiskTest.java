package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** The store's own use of space must not break what it has promised to a commit. */
class NearlyFullDiskTest {
  @Test
  void anAppendCommitsOrRollsBackWhateverIsFree() throws IOException {
    List<Integer> stopped = new ArrayList<>();
    for (int free = 60_000; free < 160_000; free += 10_000) {
      var disk = new SimDisk();
      try (Store store = SmallStores.withoutTimer(disk.path("/store")).open()) {
        store.run(tx -> tx.writeString("journal", "first"));
        disk.setCapacity(disk.usedBytes() + free);
        Throwable thrown =
            catchThrowable(() -> store.run(tx -> tx.append("journal", new byte[60_000])));
        if (thrown != null && !(thrown instanceof RolledBackException)) {
          stopped.add(free);
        }
        disk.unlimited();
      }
    }
    assertThat(stopped).as("free bytes at which the store stopped").isEmpty();
  }

  @Test
  void anotherTransactionsStagingDoesNotTakeThePromisedSpace() throws IOException {
    var disk = new SimDisk();
    try (Store store = SmallStores.withoutTimer(disk.path("/store")).open();
        Transaction upload = store.begin()) {
      store.run(tx -> tx.writeString("journal", "first"));
      disk.setCapacity(disk.usedBytes() + 200_000);
      var once = new AtomicBoolean();
      disk.intercept(
          call -> {
            boolean logSync =
                call.kind() == Call.Kind.FORCE && call.path().toString().contains("/log.");
            if (logSync && once.compareAndSet(false, true)) {
              assertThatIOException().isThrownBy(() -> upload.write("big", new byte[300_000]));
            }
            return Fault.NONE;
          });
      store.run(tx -> tx.append("journal", new byte[5000]));
      assertThat(store.status().state()).isEqualTo(StoreStatus.State.AVAILABLE);
    }
  }

  @Test
  void aFullDiskRefusesADeleteThatOutgrowsTheLogAndTakesItInParts() throws IOException {
    var disk = new SimDisk();
    Path cache = Files.createDirectories(disk.path("/store/cache"));
    for (int i = 0; i < 1000; i++) {
      Files.writeString(cache.resolve("entry-" + i + ".json"), "x");
    }
    try (Store store = SmallStores.withoutTimer(disk.path("/store")).open()) {
      disk.setCapacity(disk.usedBytes());
      assertThatThrownBy(() -> store.run(tx -> tx.deleteRecursively("cache")))
          .isInstanceOf(RolledBackException.class)
          .hasMessageContaining("No space");
      store.run(
          tx -> {
            for (String name : tx.list("cache").subList(0, 400)) {
              tx.delete("cache/" + name);
            }
          });
      store.run(tx -> tx.deleteRecursively("cache"));
      assertThat(Files.exists(cache)).isFalse();
    }
  }
}
