package io.txfiles.directory.crash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import io.txfiles.directory.SmallStores;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kills a real process, on the real disk, while its threads do nothing but commit. */
class KillTest {
  private static final int KILLS = Integer.getInteger("txfiles.kills", 20);
  private static final int WRITERS = 3;

  @Test
  void everyTransactionIsWholeOrAbsent(@TempDir Path dir) throws Exception {
    var random = new Random(1);
    int redone = 0;
    for (int round = 0; round < KILLS; round++) {
      int[] acknowledged = new int[WRITERS];
      try (var child =
          ChildJvm.start(
              Committers.class, dir, round % 2 == 0 ? Publish.RENAME : Publish.IN_PLACE)) {
        for (int commits = 1 + random.nextInt(30); commits > 0; commits--) {
          child.awaitLine("committed ");
        }
        child.kill();
        for (String line : child.lines()) {
          assertThat(line).matches("committed \\d \\d+");
          acknowledged[line.charAt(10) - '0'] = Integer.parseInt(line.substring(12));
        }
      }
      try (DirectoryStore store = DirectoryStore.open(dir)) {
        redone += store.lastRecovery().redone();
        for (int i = 0; i < WRITERS; i++) {
          int writer = i;
          int found = store.call(tx -> verify(tx, writer));
          assertThat(found).isGreaterThanOrEqualTo(acknowledged[i]);
        }
      }
    }
    assertThat(redone).as("commits that recovery had to redo").isPositive();
  }

  private static int verify(Transaction tx, int writer) throws IOException {
    String home = writer + "/";
    if (!tx.exists(home)) {
      return 0;
    }
    int count = Integer.parseInt(tx.readString(home + "count"));
    assertThat(tx.list(home)).containsExactly("box-" + count, "count", "journal", "sized");
    assertThat(tx.readString(home + "box-" + count + "/token")).isEqualTo("token");
    assertThat(tx.readString(home + "sized")).isEqualTo(sized(count));
    assertThat(tx.readString(home + "journal"))
        .isEqualTo(
            IntStream.rangeClosed(1, count).mapToObj(n -> n + "\n").collect(Collectors.joining()));
    return count;
  }

  private static String sized(int count) {
    return (count + ";").repeat(count % 5 == 0 ? 40_000 : 1 + count % 300);
  }

  /** The child's program. */
  static final class Committers {
    private Committers() {}

    public static void main(String[] args) throws IOException {
      Store store = SmallStores.threaded(Path.of(args[0])).publish(Publish.valueOf(args[1])).open();
      for (int i = 0; i < WRITERS; i++) {
        int writer = i;
        new Thread(() -> commitForAMinute(store, writer)).start();
      }
    }

    private static void commitForAMinute(Store store, int writer) {
      try {
        for (long end = System.nanoTime() + 60_000_000_000L; System.nanoTime() < end; ) {
          int count = store.call(tx -> advance(tx, writer + "/"));
          System.out.print("committed " + writer + " " + count + "\n");
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    private static int advance(Transaction tx, String home) throws IOException {
      int count =
          tx.exists(home + "count") ? Integer.parseInt(tx.readString(home + "count")) + 1 : 1;
      if (count == 1) {
        tx.writeString(home + "box-0/token", "token");
      }
      tx.writeString(home + "count", Integer.toString(count));
      tx.move(home + "box-" + (count - 1), home + "box-" + count);
      tx.append(home + "journal", (count + "\n").getBytes(UTF_8));
      tx.writeString(home + "sized", sized(count));
      return count;
    }
  }
}
