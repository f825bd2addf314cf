package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.PublishDelayedException;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.apache.commons.io.file.PathUtils;

/** Makes committed changes wait, with no need for root. */
public final class Blockades {
  private Blockades() {}

  /** Opens a store whose commits do not linger over a refusal. */
  public static DirectoryStore openImpatient(Path root) throws IOException {
    return DirectoryStore.builder(root).lockTimeout(Duration.ZERO).open();
  }

  /** Puts a plain file in place of a folder, so that what is prepared for it cannot get there. */
  public static void block(Path folder) throws IOException {
    PathUtils.deleteDirectory(folder);
    Files.writeString(folder, "in the way");
  }

  public static void unblock(Path folder) throws IOException {
    Files.delete(folder);
    Files.createDirectory(folder);
  }

  /** Leaves a closed store in which "d/e" waits, with the content "late". */
  public static void leaveWaiting(Path root) throws IOException {
    Files.createDirectories(root.resolve("d"));
    DirectoryStore store = openImpatient(root);
    Transaction tx = store.begin();
    tx.writeString("d/e", "late");
    tx.prepare();
    block(root.resolve("d"));
    assertThatThrownBy(tx::commit).isInstanceOf(PublishDelayedException.class);
    assertThatThrownBy(store::close).isInstanceOf(PublishDelayedException.class);
  }

  /** Has a disk refuse every change at a path or beneath it, which no commit can foresee. */
  public static void refuse(SimDisk disk, Path place) {
    disk.intercept(
        call -> {
          boolean changes = call.mutates() && call.kind() != Call.Kind.FORCE;
          Path target = call.kind() == Call.Kind.RENAME ? call.other() : call.path();
          return changes && target.startsWith(place) ? Fault.FAIL_BEFORE : Fault.NONE;
        });
  }
}
