package io.txfiles.sim;

import static io.txfiles.sim.Disks.bytes;
import static io.txfiles.sim.Disks.force;
import static io.txfiles.sim.Disks.inject;
import static io.txfiles.sim.Disks.open;
import static io.txfiles.sim.Disks.read;
import static io.txfiles.sim.Disks.tree;
import static io.txfiles.sim.Disks.write;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

class InterceptorTest {
  private final SimDisk disk = new SimDisk();

  @Test
  void seesEveryCallAndCountsThoseThatMutate() throws IOException {
    List<String> seen = new ArrayList<>();
    disk.intercept(
        call -> {
          seen.add((call.mutates() ? "!" : "") + call);
          return Fault.NONE;
        });
    Files.createDirectory(disk.path("d"));
    Files.writeString(disk.path("a"), "1");
    try (FileChannel channel = open(disk, "a")) {
      channel.read(ByteBuffer.allocate(1));
      channel.truncate(0).force(true);
      assertThat(channel.tryLock()).isNotNull();
    }
    Files.move(disk.path("a"), disk.path("b"), ATOMIC_MOVE);
    Files.createLink(disk.path("c"), disk.path("b"));
    Files.createSymbolicLink(disk.path("l"), disk.path("b"));
    Files.setLastModifiedTime(disk.path("b"), FileTime.fromMillis(0));
    assertThat(Files.size(disk.path("b"))).isZero();
    try (var entries = Files.newDirectoryStream(disk.path("d"))) {
      assertThat(entries.iterator()).isExhausted();
    }
    Files.delete(disk.path("b"));
    assertThat(String.join(", ", seen))
        .isEqualTo(
            "!MKDIR d, !CREATE a, !WRITE a, CLOSE a, OPEN a, READ a, !TRUNCATE a, !FORCE a, LOCK a,"
                + " CLOSE a, !RENAME a b, !LINK c b, !SYMLINK l, !SET_ATTRIBUTE b, STAT b, LIST d,"
                + " CLOSE d, !DELETE b");
    assertThat(disk.mutatingCalls()).isEqualTo(10);
  }

  @Test
  void aCallFailsBeforeOrAfterItsEffectAndLeaksNoDescriptor() throws IOException {
    inject(disk, Kind.CREATE, Fault.FAIL_BEFORE);
    assertThatIOException().isThrownBy(() -> Files.createFile(disk.path("a")));
    inject(disk, Kind.CREATE, Fault.DISK_FULL);
    assertThatIOException()
        .isThrownBy(() -> Files.createFile(disk.path("b")))
        .withMessageContaining("No space left on device");
    inject(disk, Kind.CREATE, Fault.FAIL_AFTER);
    assertThatIOException().isThrownBy(() -> Files.createFile(disk.path("c")));
    inject(disk, Kind.CLOSE, Fault.FAIL_BEFORE);
    assertThatIOException().isThrownBy(() -> write(disk, "d", 0, "1"));
    inject(disk, Kind.TRUNCATE, Fault.FAIL_BEFORE);
    assertThatIOException().isThrownBy(() -> Files.writeString(disk.path("d"), "2"));
    assertThat(tree(disk)).isEqualTo("c= d=1");
    assertThat(disk.openDescriptors()).isZero();
  }

  @Test
  void aFaultyWriteLeavesNothingHalfOrAll() throws IOException {
    for (Fault fault :
        List.of(Fault.FAIL_BEFORE, Fault.DISK_FULL, Fault.PARTIAL_THEN_FAIL, Fault.FAIL_AFTER)) {
      inject(disk, Kind.WRITE, fault);
      assertThatIOException().isThrownBy(() -> write(disk, fault.name(), 0, "1234"));
    }
    assertThat(tree(disk))
        .isEqualTo("DISK_FULL= FAIL_AFTER=1234 FAIL_BEFORE= PARTIAL_THEN_FAIL=12");
  }

  @Test
  void aShortCallReturnsItsCountAndStreamsCarryOn() throws IOException {
    disk.intercept(call -> Fault.SHORT);
    try (FileChannel channel = open(disk, "a")) {
      assertThat(channel.write(bytes("12345678"))).isEqualTo(4);
      assertThat(channel.position()).isEqualTo(4);
      assertThat(channel.read(ByteBuffer.allocate(4), 0)).isEqualTo(2);
      assertThat(channel.read(ByteBuffer.allocate(8192), 0)).isEqualTo(2);
    }
    Files.writeString(disk.path("a"), "abcdefg");
    assertThat(read(disk, "a")).isEqualTo("abcdefg");
  }

  @Test
  void anImageTakenInACallIsFromBeforeItAndHasNoInterceptor() throws IOException {
    List<SimDisk> images = new ArrayList<>();
    disk.intercept(
        call -> {
          images.add(disk.kill());
          return Fault.NONE;
        });
    Files.writeString(disk.path("a"), "1");
    assertThat(List.of(tree(images.get(0)), tree(images.get(1)), tree(images.get(2))))
        .containsExactly("", "a=", "a=1");
    assertThat(images).hasSize(3);
  }

  @Test
  void aBlockedCallHoldsUpNoOtherAndAnInterruptClosesItsChannel() throws Exception {
    var blocked = new CountDownLatch(1);
    disk.intercept(
        call -> {
          if (call.kind() == Kind.FORCE) {
            blocked.countDown();
            new CountDownLatch(1).await();
          }
          return Fault.NONE;
        });
    var task =
        new FutureTask<>(
            () -> {
              force(disk, "/");
              return true;
            });
    var thread = new Thread(task);
    thread.start();
    assertThat(blocked.await(60, SECONDS)).isTrue();
    write(disk, "a", 0, "1");
    assertThat(tree(disk.kill())).isEqualTo("a=1");
    thread.interrupt();
    assertThatThrownBy(() -> task.get(60, SECONDS))
        .hasCauseInstanceOf(ClosedByInterruptException.class);
    assertThat(disk.openDescriptors()).isZero();
  }

  @Test
  void imagesTakenAmidConcurrentReplacementsHoldOnlyWholeFiles() throws Exception {
    List<FutureTask<Boolean>> writers = new ArrayList<>();
    for (String name : List.of("a", "b", "c")) {
      write(disk, name, 0, "0".repeat(700));
      writers.add(
          new FutureTask<>(
              () -> {
                for (int i = 0; i < 100; i++) {
                  write(disk, name + ".new", 0, String.valueOf(i % 10).repeat(700));
                  force(disk, name + ".new");
                  Files.move(disk.path(name + ".new"), disk.path(name), ATOMIC_MOVE);
                }
                return true;
              }));
    }
    disk.sync();
    writers.forEach(writer -> new Thread(writer).start());
    for (int seed = 0; seed < 100; seed++) {
      String text = read(disk.powerCut(seed), "b");
      assertThat(text).isEqualTo(text.substring(0, 1).repeat(700));
    }
    for (FutureTask<Boolean> writer : writers) {
      assertThat(writer.get(60, SECONDS)).isTrue();
    }
    assertThat(disk.usedBytes()).isEqualTo(512 + 3 * 1536);
  }
}
