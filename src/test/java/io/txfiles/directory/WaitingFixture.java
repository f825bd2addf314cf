package io.txfiles.directory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.RecoveryNeededException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.file.PathUtils;

/**
 * Writes the archive that is named by its argument: a store with a commit that cannot be published,
 * because another program has put a plain file in place of the folder "d". It uses only what
 * release 0.1.0 has, so that it can run on that jar too.
 */
final class WaitingFixture {
  static final String LARGE = "large\n".repeat(12_000);

  private WaitingFixture() {}

  public static void main(String[] args) throws IOException {
    Path root = Files.createTempDirectory("fixture");
    Files.createDirectory(root.resolve("d"));
    Files.writeString(root.resolve("journal.log"), "one\n");
    Files.writeString(root.resolve("source.txt"), "on the move");
    Files.writeString(root.resolve("gone.txt"), "doomed");
    Store store = Blockades.openImpatient(root);
    Transaction tx = store.begin();
    tx.writeString("first.txt", "first");
    tx.writeString("d/small.txt", "small");
    tx.writeString("d/large.txt", LARGE);
    tx.move("source.txt", "d/moved.txt");
    tx.append("journal.log", "two\n".getBytes(UTF_8));
    tx.delete("gone.txt");
    tx.createDirectories("d/empty");
    tx.writeString("last.txt", "last");
    tx.prepare();
    Blockades.block(root.resolve("d"));
    assertThatThrownBy(tx::commit).isInstanceOf(RecoveryNeededException.class);
    assertThatThrownBy(store::close).isInstanceOf(RecoveryNeededException.class);

    Files.writeString(root.resolve(".txfiles/owner"), "pid 4242\nhost example\n");
    try (OutputStream archive = Files.newOutputStream(Path.of(args[0]), CREATE_NEW)) {
      Archives.pack(root, archive);
    }
    PathUtils.deleteDirectory(root);
  }
}
