package io.txfiles.directory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ChildJvm;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreInUseException;
import io.txfiles.Transaction;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.ref.WeakReference;
import java.net.URLClassLoader;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The claim on a store, when other code in the owner's JVM drops its file lock. */
@EnabledOnOs(OS.LINUX)
@Timeout(120)
class OwnerTest {
  @TempDir Path dir;

  @Test
  void aNewcomerIsRefusedEvenIfItGetsTheLock() throws Exception {
    try (var owner = ChildJvm.start(Owner.class, dir)) {
      dropLockAndFreeze(owner);
      assertThatThrownBy(() -> DirectoryStore.open(dir))
          .isInstanceOf(StoreInUseException.class)
          .hasMessageContaining("pid " + owner.pid());
      assertThatThrownBy(() -> DirectoryStore.check(dir)).isInstanceOf(StoreInUseException.class);
      owner.signal("CONT");
      owner.send("commit");
      assertThat(owner.awaitLine("commit")).isEqualTo("commit done");
    }
  }

  @Test
  void anOwnerTakesItsLockBackAndSoKeepsOutOneThatKnowsOnlyTheLock() throws Exception {
    try (var owner = ChildJvm.start(Owner.class, dir)) {
      dropLockAndFreeze(owner);
      owner.signal("CONT");
      while (isLockFree()) {
        LockSupport.parkNanos(1_000_000);
      }
    }
    assertThat(isLockFree()).isTrue();
  }

  @Test
  void oneThatHasOnlyTheLockKeepsUsOut() throws Exception {
    DirectoryStore.open(dir).close();
    try (FileChannel lock = FileChannel.open(dir.resolve(".txfiles/lock"), WRITE)) {
      assertThat(lock.tryLock()).isNotNull();
      try (var second = ChildJvm.start(Owner.class, dir)) {
        assertThat(second.awaitExit()).isNotZero();
        assertThat(second.output()).contains("is in use");
      }
    }
  }

  @Test
  void anOwnerThatWasReplacedAcknowledgesNothingAndHarmsNothing() throws Exception {
    for (String call : List.of("commit", "prepare", "decide", "flush", "close")) {
      try (var owner = ChildJvm.start(Owner.class, dir)) {
        dropLockAndFreeze(owner);
        // As in another container, where the owner's process cannot be seen.
        Files.writeString(dir.resolve(".txfiles/owner"), "pid 1\nhost elsewhere\n");
        Store second = SmallStores.withoutTimer(dir).open();
        second.prepared().get(0).rollback();
        second.run(tx -> tx.writeString("second", call.repeat(10_000)));
        owner.signal("CONT");
        owner.send(call);
        assertThat(owner.awaitLine(call)).contains("RecoveryNeeded", "has opened the store too");
        owner.send("recover");
        assertThat(owner.awaitLine("recover")).doesNotContain("done");
        second.run(tx -> tx.writeString("later", call));
        second.stop(ShutdownMode.KILL, Duration.ZERO);
        try (DirectoryStore third = DirectoryStore.open(dir)) {
          assertThat(third.lastRecovery().redone()).isEqualTo(2);
          assertThat(third.prepared()).isEmpty();
          third.run(tx -> assertThat(tx.list("")).containsExactly("first", "later", "second"));
        }
      }
    }
  }

  @Test
  void aCommitIsNotAcknowledgedWhileAnotherProcessHasTheLock() throws Exception {
    try (var owner = ChildJvm.start(Owner.class, dir)) {
      dropLockAndFreeze(owner);
      try (FileChannel lock = FileChannel.open(dir.resolve(".txfiles/lock"), WRITE)) {
        assertThat(lock.tryLock()).isNotNull();
        owner.signal("CONT");
        owner.send("commit");
        assertThat(owner.awaitLine("commit")).contains("another process has taken the lock");
      }
      owner.send("recover");
      assertThat(owner.awaitLine("recover")).isEqualTo("recover done");
    }
  }

  @Test
  void aCopyOfAnOpenStoreOpens() throws Exception {
    Path root = dir.resolve("store");
    try (Store store = DirectoryStore.open(root)) {
      store.run(tx -> tx.writeString("file", "text"));
      PathUtils.copyDirectory(root, dir.resolve("copy"));
      try (Store copy = DirectoryStore.open(dir.resolve("copy"))) {
        copy.run(tx -> assertThat(tx.readString("file")).isEqualTo("text"));
      }
      store.run(tx -> tx.writeString("file", "still ours"));
    }
  }

  @Test
  void aStoreOpensWhenARestoreHasBroughtBackTheSignatureOfALiveProcess() throws Exception {
    Path signature = dir.resolve(".txfiles/owner");
    Store store = DirectoryStore.open(dir);
    String whileOpen = Files.readString(signature);
    store.close();
    assertThat(whileOpen).contains("\nopen ");
    assertThat(Files.readString(signature)).doesNotContain("\nopen ");
    Files.writeString(signature, whileOpen);
    DirectoryStore.open(dir).close();
  }

  @Test
  void aRefusedClassLoaderThatIsThrownAwayLeavesTheLockOfAnOwnerThatHasOnlyThat() throws Exception {
    DirectoryStore.open(dir).close();
    try (FileChannel lock = FileChannel.open(dir.resolve(".txfiles/lock"), WRITE)) {
      assertThat(lock.tryLock()).isNotNull();
      refuseInAnotherClassLoader();
      for (var garbage = new WeakReference<>(new Object()); garbage.get() != null; ) {
        System.gc();
      }
      try (var second = ChildJvm.start(Owner.class, dir)) {
        assertThat(second.awaitLine("Exception")).contains("is in use");
      }
    }
  }

  private void refuseInAnotherClassLoader() throws Exception {
    try (URLClassLoader other = OpenTest.secondCopyOfTheLibrary()) {
      var open = other.loadClass(DirectoryStore.class.getName()).getMethod("open", Path.class);
      assertThatThrownBy(() -> open.invoke(null, dir)).cause().hasMessageContaining("in use");
    }
  }

  /** Stops the owner's process at a moment when it has no lock. */
  private void dropLockAndFreeze(ChildJvm owner) throws Exception {
    owner.awaitLine("open");
    while (true) {
      owner.send("read");
      owner.awaitLine("read");
      owner.signal("STOP");
      if (isLockFree()) {
        return;
      }
      owner.signal("CONT");
    }
  }

  /** Asks as the first release does. */
  private boolean isLockFree() throws IOException {
    try (FileChannel lock = FileChannel.open(dir.resolve(".txfiles/lock"), WRITE)) {
      return lock.tryLock() != null;
    }
  }

  /** The child's program: it has a commit in its log and a prepared transaction, and obeys. */
  static final class Owner {
    private Owner() {}

    public static void main(String[] args) throws IOException {
      Path dir = Path.of(args[0]);
      DirectoryStore store = SmallStores.withoutTimer(dir).open();
      store.run(tx -> tx.write("first", new byte[60_000]));
      Transaction prepared = store.begin();
      prepared.writeString("prepared", "text");
      prepared.prepare();
      System.out.println("open");
      var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      for (String call; (call = in.readLine()) != null; ) {
        try {
          switch (call) {
            case "read" -> Files.readAllBytes(dir.resolve(".txfiles/lock"));
            case "commit" -> store.run(tx -> tx.writeString("late", "text"));
            case "prepare" -> {
              Transaction tx = store.begin();
              tx.writeString("late", "text");
              tx.prepare();
            }
            case "decide" -> prepared.commit();
            case "flush" -> store.flush();
            case "recover" -> store.recover();
            default -> store.stop(ShutdownMode.ROLLBACK, Duration.ofMinutes(1));
          }
          System.out.println(call + " done");
        } catch (IOException e) {
          System.out.println(call + " " + e);
        }
      }
    }
  }
}
