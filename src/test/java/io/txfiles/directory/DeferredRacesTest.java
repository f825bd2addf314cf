package io.txfiles.directory;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.nio.file.FileSystem;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Transactions that run in the midst of a round of publishing. */
@Timeout(60)
class DeferredRacesTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aFileThatMovesOnBeforeItHasLeftItsFirstNameIsNotKept(boolean prepared) throws Exception {
    var disk = new SimDisk();
    Path root = disk.path("/store");
    var reached = new CountDownLatch(1);
    var goOn = new CountDownLatch(1);
    try (DirectoryStore store = SmallStores.withoutTimer(root).publish(Publish.DEFERRED).open()) {
      store.run(tx -> tx.writeString("a", "moved"));
      store.flush();
      disk.intercept(
          call -> {
            if (call.kind() == Call.Kind.RENAME && root.resolve("slow").equals(call.other())) {
              reached.countDown();
              goOn.await();
            }
            return Fault.NONE;
          });
      store.run(
          tx -> {
            tx.move("a", "b");
            tx.writeString("slow", "");
            tx.writeString("c", "replaced");
            tx.writeString("a", "new");
          });
      reached.await();
      var mover =
          new FutureTask<>(
              () -> {
                try (Transaction tx = store.begin()) {
                  tx.move("b", "c", REPLACE_EXISTING);
                  if (prepared) {
                    tx.prepare();
                  }
                  tx.commit();
                  return true;
                }
              });
      var thread = new Thread(mover);
      thread.start();
      try {
        Holdings.await(() -> mover.isDone() || Holdings.waitsIn(thread, "publishDue"));
      } finally {
        goOn.countDown();
      }
      mover.get();
    }
    assertThat(Holdings.of(root)).isEqualTo(Map.of("a", "new", "c", "moved", "slow", ""));
    assertThat(root.resolve(".txfiles"))
        .isDirectoryNotContaining(file -> file.getFileName().toString().startsWith("kept-"));
  }

  /** The tree loses the name for a moment, as the folder replaces a file or is spelled anew. */
  @Test
  void aNewFolderCanBeReadWhileItIsPublishedWhereCaseIsFolded() throws Exception {
    try (FileSystem mac = Jimfs.newFileSystem(Configuration.osX());
        DirectoryStore store =
            DirectoryStore.builder(mac.getPath("/store")).publish(Publish.DEFERRED).open()) {
      for (int i = 0; i < 300; i++) {
        String folder = i % 2 == 0 ? "d" : "D";
        store.run(
            tx -> {
              tx.deleteRecursively(folder);
              tx.createDirectories(folder);
            });
        var flush =
            new FutureTask<>(
                () -> {
                  store.flush();
                  return true;
                });
        try (Transaction tx = store.begin()) {
          new Thread(flush).start();
          while (!flush.isDone()) {
            assertThat(tx.exists("d/x")).isFalse();
            assertThat(tx.list("d")).isEmpty();
          }
        }
        flush.get();
      }
    }
  }
}
