package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.ShutdownMode;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Copies of a live store. */
abstract class ExportContract extends ContractPart {
  @TempDir Path outside;

  ExportContract(StoreContract suite) {
    super(suite);
  }

  private static Map<String, String> read(Path root) throws IOException {
    var tree = new TreeMap<String, String>();
    try (Stream<Path> paths = Files.walk(root)) {
      for (Path path : paths.skip(1).toList()) {
        // A URI has the name's own bytes in every locale.
        String name = root.toUri().relativize(path.toUri()).getPath();
        tree.put(name, Files.isDirectory(path) ? "" : Files.readString(path));
      }
    }
    return tree;
  }

  @Test
  void writesAllFilesAndNothingElseIntoMissingOrEmptyFolder() throws IOException {
    String[] tree = {"a=1", "d/注文 é=2", "empty/", "zero=", "large=" + "x".repeat(300_000)};
    given(tree);
    Path empty = Files.createDirectory(outside.resolve("empty"));
    for (Path target : List.of(outside.resolve("missing"), empty)) {
      store.export(target);
      assertThat(read(target)).isEqualTo(Trees.of(tree));
    }
    assertThat(outside.toFile().list()).containsOnly("missing", "empty");
  }

  @Test
  void emptyStoreGivesEmptyFolder() throws IOException {
    store.export(outside.resolve("copy"));
    assertThat(read(outside)).isEqualTo(Trees.of("copy/"));
  }

  @Test
  void keepsPermissions() throws IOException {
    assume(StoreFixture.Trait.KEEPS_PERMISSIONS);
    var script = PosixFilePermissions.fromString("rwxr-x---");
    given("run=1");
    store.run(tx -> tx.setPermissions("run", script));
    store.export(outside.resolve("copy"));
    assertThat(Files.getPosixFilePermissions(outside.resolve("copy/run"))).isEqualTo(script);
  }

  @Test
  void copyAndStoreChangeApart() throws IOException {
    given("a=1", "b=1", "c=1");
    Path copy = outside.resolve("copy");
    store.export(copy);
    store.run(tx -> tx.append("a", bytes("2")));
    given("b=2");
    Files.writeString(copy.resolve("c"), "edited");
    assertThat(read(copy)).isEqualTo(Trees.of("a=1", "b=1", "c=edited"));
    assertCommitted("a=12", "b=2", "c=1");
  }

  @Test
  void occupiedTargetIsRefusedAndLeftAlone() throws IOException {
    given("a=1");
    Path full = Files.createDirectory(outside.resolve("full"));
    Path file = Files.writeString(full.resolve("a"), "precious");
    for (Path target : List.of(full, file)) {
      assertFails(FileSystemException.class, target.toString(), () -> store.export(target));
    }
    assertThat(read(outside)).isEqualTo(Trees.of("full/a=precious"));
  }

  @Test
  void stoppedStoreLeavesNoCopy() throws IOException {
    given("a=1");
    store.stop(ShutdownMode.NORMAL, LONG);
    assertThatThrownBy(() -> store.export(outside.resolve("copy")))
        .isInstanceOf(StoreStoppedException.class);
    assertThat(outside).isEmptyDirectory();
  }

  @Test
  void uncommittedChangesStayOut() throws Exception {
    given("a=1");
    Transaction tx = store.begin();
    Trees.write(tx, "a=dirty", "b=dirty");
    var export = Background.run(() -> store.export(outside.resolve("copy")));
    Background.outlast(SHORT);
    tx.rollback();
    export.get();
    assertThat(read(outside)).isEqualTo(Trees.of("copy/a=1"));
  }

  @Test
  void waitsForNoWriterPreparedOrNot() throws IOException {
    useLockTimeout(Duration.ZERO);
    given("a=1", "b=1");
    store.begin().writeString("a", "dirty");
    Transaction prepared = store.begin();
    prepared.writeString("b", "prepared");
    prepared.prepare();
    store.export(outside.resolve("copy"));
    prepared.rollback();
    assertThat(read(outside)).isEqualTo(Trees.of("copy/a=1", "copy/b=1"));
  }

  @Test
  void usersOwnLostAndFoundIsCopied() throws IOException {
    String[] tree = {"lost+found/a=1", "d/lost+found/b=2"};
    given(tree);
    store.export(outside.resolve("copy"));
    assertThat(read(outside.resolve("copy"))).isEqualTo(Trees.of(tree));
  }

  @Test
  void copyMadeAmidCommitsShowsOneMoment() throws Exception {
    given("a=0", "m/0=0", "z=0");
    var done = new AtomicBoolean();
    var writer =
        Background.run(
            () -> {
              for (int i = 1; !done.get(); i++) {
                int n = i;
                store.run(
                    tx -> {
                      tx.delete("m/" + (n - 1));
                      Trees.write(tx, "z=" + n, "m/" + n + "=" + n, "a=" + n);
                    });
              }
            });
    try {
      for (int i = 0; i < 8; i++) {
        long before = version("a");
        Background.until("the writer commits", () -> version("a") != before || writer.isDone());
        Path copy = outside.resolve("copy" + i);
        store.export(copy);
        String n = Files.readString(copy.resolve("a"));
        assertThat(read(copy)).isEqualTo(Trees.of("a=" + n, "m/" + n + "=" + n, "z=" + n));
      }
    } finally {
      done.set(true);
    }
    writer.get();
  }
}
