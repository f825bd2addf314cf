package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.ChildJvm;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What the kernel refuses must be found before the commit point, or not be asked of it. */
@EnabledOnOs(OS.LINUX)
class UnprivilegedTest {
  @TempDir Path dir;

  @Test
  void aFileThatItsOwnerCannotReadIsMadeReadable() throws Exception {
    run("unshare --user --map-user=1000 --map-group=1000", "touch f && chmod 200 f", "chmod");
  }

  @Test
  void rootWithoutCapabilitiesAppendsToAnotherUsersFile() throws Exception {
    Assumptions.assumeTrue(Files.getAttribute(dir, "unix:uid").equals(0));
    Path file = Files.writeString(dir.resolve("f"), "old");
    Files.setAttribute(file, "unix:mode", 0666);
    Files.setAttribute(file, "unix:uid", 1234);
    run("setpriv --bounding-set=-all --inh-caps=-all", "true", "append");
  }

  @Test
  void aNewFolderWithNoInodeLeftRollsBack() throws Exception {
    run(
        "unshare --map-root-user --mount",
        "mount -t tmpfs -o size=10m,nr_inodes=50 none \"$PWD\"",
        "inodes");
  }

  private void run(String wrapper, String setUp, String scene) throws Exception {
    try (var probe = ChildJvm.start(List.of("sh", "-c", wrapper + " true"), Map.of())) {
      Assumptions.assumeTrue(probe.awaitExit() == 0, wrapper);
    }
    List<String> command = new ArrayList<>(List.of(wrapper.split(" ", -1)));
    String script = "(cd \"$1\" && " + setUp + ") && shift && exec \"$@\"";
    command.addAll(List.of("sh", "-c", script, "sh", dir.toString()));
    command.addAll(ChildJvm.command(List.of("-XX:-UsePerfData"), Scenes.class, scene, dir));
    try (var child = ChildJvm.start(command, Map.of())) {
      child.awaitSuccess();
    }
  }

  /** The child's programs. */
  static final class Scenes {
    private Scenes() {}

    public static void main(String[] args) throws IOException {
      Path root = Path.of(args[1]);
      try (Store store = DirectoryStore.open(root)) {
        Throwable thrown = catchThrowable(() -> store.run(tx -> play(args[0], tx, root)));
        if (args[0].equals("inodes")) {
          assertThat(thrown).isInstanceOf(RolledBackException.class);
        } else {
          assertThat(thrown).isNull();
        }
        assertThat(store.status().cause()).isEmpty();
      }
      DirectoryStore.open(root).close();
    }

    private static void play(String scene, Transaction tx, Path root) throws IOException {
      switch (scene) {
        case "chmod" -> tx.setPermissions("f", PosixFilePermissions.fromString("rw-r--r--"));
        case "append" -> tx.append("f", new byte[3]);
        default -> {
          assertThatIOException()
              .isThrownBy(
                  () -> {
                    for (int i = 0; i < 100; i++) {
                      Files.createFile(root.resolve("f" + i));
                    }
                  });
          tx.createDirectories("new");
        }
      }
    }
  }
}
