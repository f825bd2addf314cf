package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Call.Kind;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * What operations cost, counted in system calls. The large file takes 32 calls to read or write.
 */
class CostTest {
  private static final int LARGE = 4 << 20;

  private final SimDisk disk = new SimDisk();
  private final Path root = disk.path("/store");
  private final List<Call> calls = new CopyOnWriteArrayList<>();
  private DirectoryStore store;

  @BeforeEach
  void open() throws IOException {
    Files.write(Files.createDirectory(root).resolve("large"), new byte[LARGE + 100]);
    store = SmallStores.withoutTimer(root).open();
    disk.intercept(
        call -> {
          calls.add(call);
          return Fault.NONE;
        });
  }

  @AfterEach
  void close() throws IOException {
    store.close();
  }

  @Test
  void aSmallCommitTakesOneSync() throws IOException {
    store.run(
        tx -> {
          tx.write("a/one", new byte[4096]);
          tx.write("two", new byte[4096]);
          tx.delete("large");
        });
    assertThat(count(Kind.FORCE)).isEqualTo(1);
  }

  @Test
  void anAppendCostsWhatIsAppended() throws IOException {
    store.run(tx -> tx.append("large", new byte[200]));
    assertThat(count(Kind.FORCE)).isEqualTo(1);
    assertThat(count(Kind.READ) + count(Kind.WRITE)).isLessThanOrEqualTo(4);
    assertThat(Files.size(root.resolve("large"))).isEqualTo(LARGE + 300);
  }

  @Test
  void aMoveCopiesNothing() throws IOException {
    store.run(tx -> tx.move("large", "folder/moved"));
    store.run(tx -> tx.move("folder", "renamed"));
    assertThat(count(Kind.READ)).isZero();
    assertThat(count(Kind.WRITE)).as("the two frames").isEqualTo(2);
    assertThat(Files.size(root.resolve("renamed/moved"))).isEqualTo(LARGE + 100);
  }

  @Test
  void aLargeContentIsWrittenOnce() throws IOException {
    long before = disk.usedBytes();
    store.run(
        tx -> {
          try (OutputStream out = tx.newOutputStream("new")) {
            for (int i = 0; i < LARGE; i += 1024) {
              out.write(new byte[1024]);
              out.flush();
            }
          }
        });
    assertThat(count(Kind.READ)).isZero();
    assertThat(disk.usedBytes() - before).isLessThan(LARGE + 10_000);
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void aReadWritesNothing(Isolation level) throws IOException {
    try (Transaction tx = store.begin(level)) {
      assertThat(tx.readAllBytes("large")).hasSize(LARGE + 100);
      tx.commit();
    }
    assertThat(calls).isNotEmpty().noneMatch(Call::mutates);
  }

  @Test
  void committersThatWaitShareOneSync() throws Exception {
    var held = new Semaphore(0);
    disk.intercept(
        call -> {
          calls.add(call);
          if (call.kind() == Kind.FORCE && count(Kind.FORCE) == 1) {
            held.acquireUninterruptibly();
          }
          return Fault.NONE;
        });
    List<FutureTask<Void>> commits = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      commits.add(startAndAwaitBlocked(store, "file-" + i));
    }
    held.release();
    for (FutureTask<Void> commit : commits) {
      commit.get();
    }
    assertThat(count(Kind.FORCE)).isEqualTo(2);
  }

  @Test
  void writersWaitForACheckpointThatFallsBehind() throws Exception {
    var held = new Semaphore(0);
    try (DirectoryStore small = SmallStores.threaded(disk.path("/small")).open()) {
      disk.intercept(
          call -> {
            if (call.kind() == Kind.FORCE && call.path().endsWith("control")) {
              held.acquireUninterruptibly();
              held.release();
            }
            return Fault.NONE;
          });
      var writer =
          new FutureTask<Void>(
              () -> {
                for (int i = 0; i < 100; i++) {
                  small.run(tx -> tx.writeString("file", "text"));
                }
                return null;
              });
      var thread = new Thread(writer);
      thread.start();
      while (!(held.hasQueuedThreads() && isBlockedIn(thread, "admit"))) {
        assertThat(writer).isNotDone();
        LockSupport.parkNanos(200_000);
      }
      // Each of two generations holds at most eight entries, a quarter more than the six that start
      // a checkpoint.
      assertThat(small.monitor().getLogBytes()).isBetween(14 * 512L, 16 * 512L);
      held.release();
      writer.get();
    }
  }

  static FutureTask<Void> startAndAwaitBlocked(Store store, String name) {
    var commit =
        new FutureTask<Void>(
            () -> {
              store.run(tx -> tx.writeString(name, name));
              return null;
            });
    var thread = new Thread(commit);
    thread.start();
    while (!isBlockedIn(thread, "append")) {
      assertThat(commit).isNotDone();
      LockSupport.parkNanos(200_000);
    }
    return commit;
  }

  private static boolean isBlockedIn(Thread thread, String method) {
    List<String> stack =
        List.of(thread.getStackTrace()).stream().map(StackTraceElement::getMethodName).toList();
    return stack.contains(method) && stack.get(0).equals("park");
  }

  private long count(Kind kind) {
    return calls.stream().filter(call -> call.kind() == kind).count();
  }
}
