package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

/**
 * The kernel reports a failed write once. If a checkpoint hears of it, a move's sync of the same
 * inode succeeds and saves nothing.
 */
class DoubtfulMoveTest {
  private static final String CONTENT = "precious ".repeat(100);

  private final SimDisk disk = new SimDisk();

  @Test
  void aPrepareDoesNotAdoptAFileThatACheckpointFailedToSync() throws IOException {
    try (Store store = SmallStores.singleThreaded(disk.path("/store")).open()) {
      store.run(tx -> tx.writeString("a", CONTENT));
      Transaction move = store.begin();
      move.move("a", "b");
      var once = new AtomicBoolean();
      disk.intercept(
          call -> {
            if (call.kind() == Call.Kind.LINK && once.compareAndSet(false, true)) {
              assertThatIOException().isThrownBy(() -> commitUntilCheckpoint(store));
            }
            return forcesA(call) ? Fault.FAIL_BEFORE : Fault.NONE;
          });
      assertThatIOException().isThrownBy(move::prepare);
      disk.intercept(null);
      store.recover();
      for (Transaction prepared : store.prepared()) {
        prepared.commit();
      }
    }
    assertContentSurvives();
  }

  @Test
  void aCommitDoesNotAdoptAFileWhoseFailedSyncIsStillBeingReported() throws Exception {
    try (Store store = SmallStores.singleThreaded(disk.path("/store")).open()) {
      store.run(tx -> tx.writeString("a", CONTENT));
      var move = new FutureTask<>(() -> catchThrowable(() -> store.run(tx -> tx.move("a", "b"))));
      var once = new AtomicBoolean();
      disk.intercept(
          call -> {
            if (forcesA(call) && once.compareAndSet(false, true)) {
              // The sync has failed in the kernel, and its thread is slow to come back.
              assertThatIOException().isThrownBy(() -> force(call.path()));
              var mover = new Thread(move);
              mover.start();
              while (!move.isDone() && mover.getState() == Thread.State.RUNNABLE) {
                LockSupport.parkNanos(200_000);
              }
            }
            return forcesA(call) ? Fault.FAIL_BEFORE : Fault.NONE;
          });
      assertThatIOException().isThrownBy(() -> commitUntilCheckpoint(store));
      move.get();
      disk.intercept(null);
      store.recover();
    }
    assertContentSurvives();
  }

  private static boolean forcesA(Call call) {
    return call.kind() == Call.Kind.FORCE && call.path().toString().equals("/store/a");
  }

  private static void force(Path file) throws IOException {
    try (var channel = FileChannel.open(file)) {
      channel.force(true);
    }
  }

  private static void commitUntilCheckpoint(Store store) throws IOException {
    for (int i = 0; i < 6; i++) {
      store.run(tx -> tx.writeString("other", "x"));
    }
  }

  private void assertContentSurvives() throws IOException {
    for (int seed = 0; seed < 20; seed++) {
      try (Store store = DirectoryStore.open(disk.powerCut(seed).path("/store"))) {
        byte[] found = store.call(tx -> tx.readAllBytes(tx.exists("b") ? "b" : "a"));
        assertThat(Arrays.equals(found, CONTENT.getBytes(StandardCharsets.UTF_8)))
            .as("the content is whole after cut %d", seed)
            .isTrue();
      }
    }
  }
}
