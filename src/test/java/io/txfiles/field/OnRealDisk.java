package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.PublishDelayedException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import io.txfiles.directory.WaitingChange;
import java.io.IOException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A store on mounts that are undone after the test, and what must hold when a change waits. */
@Timeout(120)
abstract class OnRealDisk {
  /** Runs a test with a commit that publishes, and with one that leaves that to the background. */
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @EnumSource(names = {"RENAME", "DEFERRED"})
  @interface InBothModes {}

  @TempDir Path scratch;
  Path root;
  DirectoryStore store;
  private Publish publish;
  private final Deque<Object[]> undo = new ArrayDeque<>();

  @AfterEach
  final void takeDown() throws Exception {
    if (store != null) {
      store.stop(ShutdownMode.KILL, Duration.ZERO);
    }
    for (Object[] command : undo) {
      run(command);
    }
  }

  /** Makes a new file system, on which the store will be. */
  final void format(String type) throws Exception {
    Path image = scratch.resolve("image");
    Path mounted = Files.createDirectory(scratch.resolve("mounted"));
    run("truncate", "-s", type.equals("xfs") ? "320M" : "64M", image);
    run("mkfs." + type, image);
    String device = run("losetup", "--find", "--show", image);
    undo.push(new Object[] {"losetup", "--detach", device});
    run(type.equals("exfat") ? "mount.exfat-fuse" : "mount", device, mounted);
    undo.push(new Object[] {"umount", "--lazy", mounted});
    root = Files.createDirectory(mounted.resolve("store"));
  }

  final void bind(Path source, Path target) throws Exception {
    run("mount", "--bind", source, target);
    undo.push(new Object[] {"sh", "-c", "! mountpoint -q \"$0\" || umount --lazy \"$0\"", target});
  }

  final void open(Publish mode) throws IOException {
    publish = mode;
    store = DirectoryStore.builder(root).publish(mode).lockTimeout(Duration.ofMillis(20)).open();
  }

  /** Returns work with a file before it and one after it, to tell a whole commit from half. */
  static Store.Work<RuntimeException> framed(Store.Work<RuntimeException> work) {
    return tx -> {
      tx.writeString("first", "first");
      work.run(tx);
      tx.writeString("last", "last");
    };
  }

  /** Commits {@link #framed} work, of which the file system refuses this name. */
  final void commitAndWait(Transaction tx, String name) throws IOException {
    if (publish == Publish.DEFERRED) {
      tx.commit();
    } else {
      assertThatThrownBy(tx::commit).isInstanceOf(PublishDelayedException.class);
    }
    assertThat(tx.status()).isEqualTo(TransactionStatus.COMMITTED);
    assertWaitsAndServes(name);
  }

  final void assertWaitsAndServes(String name) throws IOException {
    assertThatThrownBy(store::flush).isInstanceOf(PublishDelayedException.class);
    assertThat(store.waiting()).extracting(WaitingChange::name).contains(name, "last");
    assertThat(root.resolve("last")).doesNotExist();
    assertThat(read("first") + read("last")).isEqualTo("firstlast");
    assertServes();
  }

  final void assertServes() throws IOException {
    store.run(tx -> tx.append("later", new byte[] {'x'}));
    assertThat(store.status().isAvailable()).isTrue();
  }

  /** Closes and opens the store, then kills and opens it, while a name waits. */
  final void restartWaiting(String name) throws IOException {
    assertThatThrownBy(store::close).isInstanceOf(PublishDelayedException.class);
    assertThat(DirectoryStore.check(root).waiting()).extracting(WaitingChange::name).contains(name);
    open(publish);
    assertServes();
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    open(publish);
    assertWaitsAndServes(name);
  }

  /** Closes the store, and checks that the {@link #framed} commit is out and has left no draft. */
  final void assertPublished() throws IOException {
    store.close();
    assertThat(root.resolve("first")).hasContent("first");
    assertThat(root.resolve("last")).hasContent("last");
    assertThat(DirectoryStore.check(root).waiting()).isEmpty();
    try (Stream<Path> all = Files.walk(root)) {
      assertThat(all.filter(path -> !path.startsWith(root.resolve(".txfiles"))))
          .noneMatch(path -> path.getFileName().toString().startsWith("."));
    }
  }

  final String read(String name) throws IOException {
    return store.call(tx -> tx.readString(name));
  }
}
