package io.txfiles;

import static io.txfiles.StoreException.isDiskFull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.directory.SmallStores;
import io.txfiles.directory.log.LogFullException;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class DiskFullTest {
  private static final String NO_SPACE = "No space left on device";

  @ParameterizedTest
  @ValueSource(
      strings = {
        NO_SPACE,
        "Disk quota exceeded",
        "Disc quota exceeded",
        "Quota exceeded",
        "There is not enough space on the disk",
        "There is not enough space on the disk.\r\n",
        "The disk is full",
        "The requested file operation failed because the storage quota was exceeded. To free up"
      })
  void aSystemsWordsCountAsAReasonAndNotAsAName(String words) {
    assertThat(isDiskFull(new IOException(words))).isTrue();
    assertThat(isDiskFull(new FileSystemException("a", "b", words))).isTrue();
    assertThat(isDiskFull(new FileNotFoundException("a (1) (" + words + ")"))).isTrue();
    assertThat(isDiskFull(new UncheckedIOException(new IOException(words)))).isTrue();

    assertThat(isDiskFull(new NoSuchFileException(words))).isFalse();
    assertThat(isDiskFull(new FileSystemException(words, words, "Input/output error"))).isFalse();
    assertThat(isDiskFull(new FileNotFoundException(words))).isFalse();
    assertThat(isDiskFull(new FileNotFoundException("(" + words + ") (Is a directory)"))).isFalse();
    assertThat(isDiskFull(new IOException("could not write: " + words))).isFalse();
    assertThat(isDiskFull(new IllegalArgumentException(words))).isFalse();
  }

  @Test
  void postgresIsKnownByItsStateAlone() {
    assertThat(isDiskFull(new RolledBackException("no", new SQLException("voll", "53100"))))
        .isTrue();
    assertThat(isDiskFull(new StoreException("no", new SQLException(NO_SPACE, "53200")))).isFalse();
    assertThat(isDiskFull(new SQLException())).isFalse();
  }

  @Test
  void aRingOfCausesEnds() {
    var first = new IOException();
    first.initCause(new IOException(first));
    assertThat(isDiskFull(first)).isFalse();
  }

  @ParameterizedTest
  @EnumSource(names = {"DISK_FULL", "FAIL_BEFORE"})
  void aFailureAtAnyStepIsToldByItsCause(Fault fault) throws IOException {
    int failures = 0;
    for (int step = 1; ; step++) {
      var disk = new SimDisk();
      var left = new AtomicInteger(step);
      Store store =
          SmallStores.singleThreaded(disk.path("/store")).lockTimeout(Duration.ZERO).open();
      disk.intercept(call -> call.mutates() && left.decrementAndGet() <= 0 ? fault : Fault.NONE);
      Throwable thrown = catchThrowable(() -> work(store, disk));
      disk.intercept(null);
      // A failed sync stops the store, which closing it reports again.
      for (Throwable each : Arrays.asList(thrown, catchThrowable(store::close))) {
        if (each != null) {
          failures++;
          assertThat(each)
              .as("step " + step)
              .matches(e -> isDiskFull(e) == (fault == Fault.DISK_FULL));
        }
      }
      if (left.get() > 0) {
        assertThat(thrown).isNull();
        break;
      }
    }
    assertThat(failures).isGreaterThan(20);
  }

  @Test
  void aCommitAfterAFailedWriteStillTellsWhy() throws IOException {
    var disk = new SimDisk();
    try (Store store =
            SmallStores.withoutTimer(disk.path("/store")).lockTimeout(Duration.ZERO).open();
        Transaction tx = store.begin()) {
      disk.setCapacity(disk.usedBytes());
      assertThatThrownBy(() -> tx.write("a", new byte[100_000]))
          .matches(StoreException::isDiskFull);
      disk.unlimited();
      assertThatThrownBy(tx::commit)
          .isInstanceOf(RolledBackException.class)
          .matches(StoreException::isDiskFull);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"DISK_FULL", "FAIL_BEFORE"})
  void aLogThatCannotGrowIsToldByItsCause(Fault fault) throws IOException {
    var disk = new SimDisk();
    try (Store store =
        SmallStores.withoutTimer(disk.path("/store")).lockTimeout(Duration.ZERO).open()) {
      disk.intercept(
          call ->
              call.kind() == Call.Kind.WRITE && call.path().toString().contains("/log.")
                  ? fault
                  : Fault.NONE);
      Throwable thrown =
          catchThrowable(
              () ->
                  store.run(
                      tx -> {
                        for (int i = 0; i < 10; i++) {
                          tx.write("file" + i, new byte[60_000]);
                        }
                      }));
      disk.intercept(null);
      assertThat(thrown).hasCauseInstanceOf(LogFullException.class);
      assertThat(isDiskFull(thrown)).isEqualTo(fault == Fault.DISK_FULL);
    }
  }

  private static void work(Store store, SimDisk disk) throws IOException {
    store.run(
        tx -> {
          tx.writeString(NO_SPACE, "small");
          tx.write("folder/large", new byte[100_000]);
          try (OutputStream out = tx.newOutputStream("streamed")) {
            out.write(new byte[100_000]);
          }
        });
    try (Transaction tx = store.begin()) {
      tx.append(NO_SPACE, new byte[1000]);
      tx.copy("streamed", "copy");
      tx.prepare();
      tx.commit();
    }
    store.export(disk.path("/export"));
  }
}
