package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Long runs, each in a 64 MiB heap. Ask for them with {@code -Dtxfiles.large=true}. */
@EnabledIfSystemProperty(named = "txfiles.large", matches = "true")
class LargeTest {
  private static final int MIB = 1 << 20;

  @Test
  void gibibyteFilePassesThrough() throws Exception {
    run("bytes");
  }

  @Test
  void hundredThousandFilesArePreparedCommittedAndRead() throws Exception {
    run("files");
  }

  private static void run(String job) throws Exception {
    try (TestServer server = TestServer.startDurable();
        var child =
            ChildJvm.start(
                ChildJvm.command(List.of("-Xmx64m"), LargeTest.class, server.url(), job),
                Map.of())) {
      child.awaitSuccess();
      assertThat(PostgresFixture.problems(server.dataSource(), "default")).isEmpty();
    }
  }

  public static void main(String[] args) throws IOException {
    try (Store store =
        PostgresStore.builder(TestServer.unpooled(args[0]))
            .transactionTimeout(Duration.ofHours(1))
            .open()) {
      if (args[1].equals("bytes")) {
        bytes(store);
      } else {
        files(store);
      }
    }
  }

  private static void bytes(Store store) throws IOException {
    store.run(
        tx -> {
          try (OutputStream out = tx.newOutputStream("big")) {
            for (int i = 0; i < 1024; i++) {
              out.write(block(i));
            }
          }
        });
    store.run(
        tx -> {
          tx.append("big", block(1024));
          tx.move("big", "moved");
        });
    store.run(
        tx -> {
          try (InputStream in = tx.newInputStream("moved")) {
            for (int i = 0; i <= 1024; i++) {
              assertThat(Arrays.mismatch(in.readNBytes(MIB), block(i))).isEqualTo(-1);
            }
            assertThat(in.read()).isEqualTo(-1);
          }
        });
  }

  private static void files(Store store) throws IOException {
    try (Transaction tx = store.begin()) {
      for (int i = 0; i < 100_000; i++) {
        tx.writeString(i % 1000 + "/" + i, "file " + i);
      }
      tx.prepare();
      tx.commit();
    }
    store.run(
        tx -> {
          for (int i = 0; i < 100_000; i++) {
            assertThat(tx.readString(i % 1000 + "/" + i)).isEqualTo("file " + i);
          }
        });
  }

  private static byte[] block(int number) {
    byte[] block = new byte[MIB];
    new Random(number).nextBytes(block);
    return block;
  }
}
