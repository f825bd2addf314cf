package io.txfiles.directory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE_NEW;

import io.txfiles.Outcome;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.commit.Tuning;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import org.apache.commons.io.file.PathUtils;

/**
 * Writes the archive that is named by its argument: a store that was killed with every kind of
 * entry, change and staged file in use. Its tree is as it was before those commits, as if a power
 * cut had lost all that they published, so only a correct reading of the log gives the right files.
 */
final class FormatFixture {
  private static final Clock CLOCK =
      Clock.fixed(Instant.parse("2026-01-01T00:00:00Z"), ZoneOffset.UTC);

  /** No checkpoint, and a few kilobytes are enough for a manifest and a spool file. */
  private static final Tuning TUNING =
      new Tuning(
          1 << 30, 1000, 1000, Duration.ofDays(1), 4000, 5000, 1000, Tuning.DEFAULT.workers());

  private FormatFixture() {}

  public static void main(String[] args) throws IOException {
    Path work = Files.createTempDirectory("fixture");
    Path live = oldTree(work.resolve("live"));
    Store store = DirectoryStore.builder(live).clock(CLOCK).tuning(TUNING).open();
    commit(store);
    leaveUnfinished(store);
    store.stop(ShutdownMode.KILL, Duration.ZERO);

    Path image = oldTree(work.resolve("image"));
    Files.move(live.resolve(".txfiles"), image.resolve(".txfiles"));
    Files.writeString(image.resolve(".txfiles/owner"), "pid 4242\nhost example\n");
    try (OutputStream archive = Files.newOutputStream(Path.of(args[0]), CREATE_NEW)) {
      Archives.pack(image, archive);
    }
    PathUtils.deleteDirectory(work);
  }

  private static Path oldTree(Path root) throws IOException {
    Files.writeString(Files.createDirectories(root.resolve("gone")).resolve("file.txt"), "doomed");
    Files.writeString(
        Files.createDirectory(root.resolve("pending")).resolve("order.txt"), "waiting");
    Files.writeString(root.resolve("untouched.txt"), "as it was");
    Files.writeString(root.resolve("replaced.txt"), "old");
    Files.writeString(root.resolve("journal.log"), "one\n");
    Files.writeString(root.resolve("source.txt"), "on the move");
    Files.createSymbolicLink(root.resolve("link"), Path.of("untouched.txt"));
    return root;
  }

  private static void commit(Store store) throws IOException {
    store.run(tx -> tx.append("journal.log", "two\n".getBytes(UTF_8)));
    store.run(
        tx -> {
          tx.writeString("replaced.txt", "new");
          tx.setPermissions("replaced.txt", PosixFilePermissions.fromString("rwxr-x---"));
          tx.writeString("new/café 日本語.txt", "naïve");
          tx.createDirectories("new/empty");
          tx.deleteRecursively("gone");
        });
    store.run(
        tx -> {
          tx.move("source.txt", "new/moved.txt");
          tx.move("link", "new/link");
        });
    store.run(
        tx -> {
          tx.writeString("large.txt", "large\n".repeat(12_000));
          tx.append("large.txt", "tail".getBytes(UTF_8));
        });
    store.run(
        tx -> {
          for (int i = 0; i < 4; i++) {
            tx.writeString("batch/" + i, ("part " + i + "\n").repeat(300));
          }
        });
    prepare(store, "agreed", tx -> tx.append("journal.log", "three\n".getBytes(UTF_8))).commit();
    prepare(store, "forced", tx -> tx.writeString("committed.txt", "by an operator"));
    store.resolve("forced", Outcome.COMMIT);
    prepare(store, "refused", tx -> tx.writeString("rolled-back.txt", "never"));
    store.resolve("refused", Outcome.ROLLBACK);
  }

  private static void leaveUnfinished(Store store) throws IOException {
    prepare(
        store,
        "in doubt/é",
        tx -> {
          tx.readString("untouched.txt");
          tx.writeString("pending/order.txt", "accepted");
          tx.writeString("pending/scan.txt", "scan\n".repeat(14_000));
        });
    store.begin().writeString("unfinished.txt", "lost\n".repeat(14_000));
  }

  private static Transaction prepare(Store store, String id, Store.Work<RuntimeException> work)
      throws IOException {
    Transaction tx = store.begin(TransactionOptions.defaults().withId(id));
    work.run(tx);
    tx.prepare();
    return tx;
  }
}
