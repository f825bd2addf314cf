package io.txfiles.postgres;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.StoreDamagedException;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ContentTest extends OnSharedServer {
  private final byte[] content = new byte[5 * ContentCursor.CHUNK + 17];

  @BeforeEach
  void writeFile() throws IOException {
    new Random(1).nextBytes(content);
    store.run(tx -> tx.write("d/a", content));
  }

  @Test
  void appendAndMoveRewriteNoChunk() throws IOException {
    List<String> before = chunks();
    store.run(
        tx -> {
          tx.append("d/a", new byte[3]);
          tx.move("d", "e");
        });
    assertThat(chunks()).containsAll(before).hasSize(before.size() + 1);
  }

  @Test
  void skipFetchesNothingAndTheReadAfterItFetchesOnce() throws IOException {
    var tap = new Tap(server.dataSource());
    InputStream in = node(tap.dataSource()).begin().newInputStream("d/a");
    var fetches = new AtomicInteger();
    tap.set(
        (what, call) -> {
          fetches.addAndGet(what.contains("FETCH") ? 1 : 0);
          return call.call();
        });
    int from = 4 * ContentCursor.CHUNK - 5;
    in.skipNBytes(from);
    assertThat(fetches).hasValue(0);
    assertThat(in.readNBytes(10)).isEqualTo(Arrays.copyOfRange(content, from, from + 10));
    assertThat(fetches).hasValue(1);
  }

  @Test
  void streamKeepsItsContentThroughDeleteVacuumAndLockTimeout() throws IOException {
    Transaction reader = store.begin(Isolation.READ_COMMITTED);
    InputStream in = reader.newInputStream("d/a");
    store.run(tx -> tx.delete("d/a"));
    server.query("VACUUM txfiles.chunks");
    store.begin().createFile("held");
    assertThatThrownBy(() -> reader.lock("held", LockMode.PESSIMISTIC_READ, Duration.ZERO))
        .isInstanceOf(LockTimeoutException.class);
    assertThat(in.readAllBytes()).isEqualTo(content);
  }

  @Test
  void readThatLosesItsContentToCommitLooksAgain() throws IOException {
    var tap = new Tap(server.dataSource());
    Transaction reader = node(tap.dataSource()).begin(Isolation.READ_COMMITTED);
    var armed = new AtomicBoolean(true);
    tap.set(
        (what, call) -> {
          if (what.contains("DECLARE") && armed.getAndSet(false)) {
            store.run(tx -> tx.writeString("d/a", "newer"));
          }
          return call.call();
        });
    assertThat(reader.readString("d/a")).isEqualTo("newer");
  }

  @Test
  void copyThatLosesItsSourceToCommitHasTheModeAndTheContentOfThatCommit() throws IOException {
    var ownerOnly = PosixFilePermissions.fromString("rw-------");
    Transaction writer = store.begin();
    writer.writeString("d/a", "secret");
    writer.setPermissions("d/a", ownerOnly);
    var tap = new Tap(server.dataSource());
    Transaction copier = node(tap.dataSource()).begin(Isolation.READ_COMMITTED);
    tap.set(
        (what, call) -> {
          if (what.contains("WITH copied")) {
            writer.commit();
          }
          return call.call();
        });
    copier.copy("d/a", "copy");
    copier.commit();
    assertThat(read("copy")).isEqualTo("secret");
    store.run(tx -> assertThat(tx.attributes("copy").permissions()).isEqualTo(ownerOnly));
  }

  @Test
  void openStreamCarriesOnAtTheEndOfRewrittenFile() throws IOException {
    store.run(
        tx -> {
          OutputStream out = tx.newOutputStream("d/a", APPEND);
          out.write('x');
          tx.writeString("d/a", "1");
          out.write('2');
        });
    assertThat(read("d/a")).isEqualTo("12");
  }

  @Test
  void missingChunkIsReportedAndNeverSkipped() throws IOException {
    server.query(
        "DELETE FROM txfiles.chunks WHERE store = ? AND stop = ?",
        fixture.number(),
        2 * ContentCursor.CHUNK);
    try (Transaction tx = store.begin()) {
      assertThatThrownBy(() -> tx.readAllBytes("d/a"))
          .isInstanceOf(StoreDamagedException.class)
          .hasMessageContaining("d/a");
      assertThatThrownBy(() -> tx.copy("d", "e")).isInstanceOf(StoreDamagedException.class);
      tx.delete("d/a");
      tx.commit();
    }
  }

  private List<String> chunks() throws IOException {
    return server.query(
        "SELECT ctid || ' ' || xmin FROM txfiles.chunks WHERE store = ?", fixture.number());
  }
}
