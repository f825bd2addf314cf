package io.txfiles.directory;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.txfiles.ChildJvm;
import io.txfiles.RecoveryNeededException;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What only a real kernel can show. Mounts and users are those of a child's own namespace. */
@EnabledOnOs(OS.LINUX)
class LinuxTest {
  private static final List<String> NAMES =
      List.of(
          "two words",
          "caf\u00e9",
          "cafe\u0301",
          "日本語/文書",
          "-rf",
          "100%41?#",
          "😀",
          "語".repeat(85));

  @TempDir Path dir;

  @Test
  void namesAreUtf8OnDiskInTheCLocale() throws Exception {
    try (var child = ChildJvm.start(scene("names"), Map.of("LC_ALL", "C", "LANG", "C"))) {
      child.awaitSuccess();
    }
    for (String name : NAMES) {
      assertThat(
              shell(
                  List.of("sh"),
                  "cat \"$1/store/moved/$(printf \"$2\")\" \"$1/export/moved/$(printf \"$2\")\"",
                  escape(name)))
          .isEqualTo(name + name);
    }
  }

  @Test
  void aReadOnlyFolderOrFileIsRefusedAtTheCall() throws Exception {
    run(unprivileged(), "true", "permissions");
  }

  @Test
  void anAppendThatNeedsACopyInAReadOnlyFolderRollsBack() throws Exception {
    Path probe = Files.createFile(dir.resolve("probe"));
    Scenes.chmod(probe, "rwx------");
    assumeTrue(Files.isExecutable(probe), "this mount runs no programs");
    run(unprivileged(), "true", "copy");
  }

  @Test
  void aMountPointStaysAndAnotherTypeOfFileSystemIsOnlyRead() throws Exception {
    run(
        namespace("--map-root-user", "--mount"),
        "mkdir -p store/above/tmpfs store/bind elsewhere && touch store/file"
            + " && mount -t tmpfs none store/above/tmpfs && mount --bind elsewhere store/bind"
            + " && echo text > store/above/tmpfs/file && mount --bind store/above/tmpfs/file store/file",
        "mounts");
  }

  @Test
  void aFullDiskRollsBackCleanly() throws Exception {
    run(
        namespace("--map-root-user", "--mount"),
        "mkdir store && mount -t tmpfs -o size=1m none store",
        "full");
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void aReplacedFileKeepsItsOwnerAndModeThroughRecovery(Publish publish) throws IOException {
    assumeTrue(Files.getAttribute(dir, "unix:uid").equals(0), "only root may give a file away");
    Path file = Files.writeString(dir.resolve("file"), "old");
    Files.setAttribute(file, "unix:uid", 1234);
    Files.setAttribute(file, "unix:gid", 5678);
    Files.setAttribute(file, "unix:mode", 02750);
    Path shared = Files.createDirectory(dir.resolve("shared"));
    Files.setAttribute(shared, "unix:gid", 5678);
    Files.setAttribute(shared, "unix:mode", 02770);
    for (int size : new int[] {10, 100_000}) {
      Store store = SmallStores.withoutTimer(dir).publish(publish).open();
      store.run(tx -> tx.write("file", new byte[size]));
      store.run(tx -> tx.write("shared/new/" + size, new byte[size]));
      var expected = Map.of("uid", 1234, "gid", 5678, "mode", 0102750);
      assertThat(Files.readAttributes(file, "unix:uid,gid,mode")).isEqualTo(expected);
      store.stop(ShutdownMode.KILL, Duration.ZERO);
      DirectoryStore.open(dir).close();
      assertThat(Files.readAttributes(file, "unix:uid,gid,mode")).isEqualTo(expected);
      assertThat(Files.getAttribute(shared.resolve("new/" + size), "unix:gid")).isEqualTo(5678);
    }
  }

  @ParameterizedTest
  @EnumSource(Publish.class)
  void aRunningProgramCanBeAppendedToAndReplaced(Publish publish) throws Exception {
    byte[] program = Files.readAllBytes(Path.of("/bin/cat"));
    try (Store store = DirectoryStore.builder(dir).publish(publish).open()) {
      for (String name : List.of("appended/cat", "replaced/cat", "moved/cat")) {
        Files.createDirectory(dir.resolve(name).getParent());
        Files.write(dir.resolve(name), program);
        Scenes.chmod(dir.resolve(name), "rwx------");
      }
      assumeTrue(Files.isExecutable(dir.resolve("moved/cat")), "this mount runs no programs");
      try (var first = ChildJvm.start(List.of(dir + "/appended/cat"), Map.of());
          var second = ChildJvm.start(List.of(dir + "/replaced/cat"), Map.of());
          var third = ChildJvm.start(List.of(dir + "/moved/cat"), Map.of())) {
        store.run(
            tx -> {
              tx.append("appended/cat", new byte[7]);
              tx.writeString("replaced/cat", "new");
              tx.move("moved/cat", "elsewhere");
              tx.append("elsewhere", new byte[9]);
            });
      }
    }
    assertThat(dir.resolve("appended/cat"))
        .isExecutable()
        .hasBinaryContent(Arrays.copyOf(program, program.length + 7));
    assertThat(dir.resolve("replaced/cat")).isExecutable().hasContent("new");
    assertThat(dir.resolve("elsewhere"))
        .hasBinaryContent(Arrays.copyOf(program, program.length + 9));
  }

  @Test
  void aPipeIsListedAndDeletedAndNeverOpened() throws Exception {
    shell(List.of("sh"), "mkfifo \"$1/pipe\"");
    try (Store store = DirectoryStore.open(dir)) {
      store.run(
          tx -> {
            assertThat(tx.attributes("pipe").isOther()).isTrue();
            assertThatThrownBy(() -> tx.readAllBytes("pipe"))
                .hasMessageContaining("pipe or socket");
            assertThatThrownBy(() -> tx.move("pipe", "moved"))
                .hasMessageContaining("pipe or socket");
            tx.delete("pipe");
          });
    }
    assertThat(dir.resolve("pipe")).doesNotExist();
  }

  private void run(List<String> prefix, String setUp, String scene) throws Exception {
    List<String> shell = new ArrayList<>(prefix);
    shell.add("sh");
    shell(
        shell,
        "cd \"$1\" && shift && " + setUp + " && exec \"$@\"",
        scene(scene).toArray(String[]::new));
  }

  private List<String> unprivileged() throws Exception {
    boolean root = Files.getAttribute(dir, "unix:uid").equals(0);
    return root ? namespace("--user", "--map-user=1000", "--map-group=1000") : List.of();
  }

  private List<String> namespace(String... options) throws Exception {
    List<String> command = new ArrayList<>(List.of("unshare"));
    command.addAll(List.of(options));
    try (var probe =
        ChildJvm.start(List.of("sh", "-c", String.join(" ", command) + " true"), Map.of())) {
      assumeTrue(probe.awaitExit() == 0, "this machine has no user namespaces");
    }
    return command;
  }

  private String shell(List<String> shell, String script, String... args) throws Exception {
    List<String> command = new ArrayList<>(shell);
    command.addAll(List.of("-c", script, "sh", dir.toString()));
    command.addAll(List.of(args));
    try (var child = ChildJvm.start(command, Map.of())) {
      return child.awaitSuccess();
    }
  }

  private List<String> scene(String name) {
    return ChildJvm.command(List.of("-XX:-UsePerfData"), Scenes.class, name, dir.resolve("store"));
  }

  private static String escape(String name) {
    var escaped = new StringBuilder();
    for (byte b : name.getBytes(UTF_8)) {
      escaped.append(String.format("\\%03o", b & 0xff));
    }
    return escaped.toString();
  }

  /** The child's programs. */
  static final class Scenes {
    private Scenes() {}

    public static void main(String[] args) throws Exception {
      Path root = Path.of(args[1]);
      try (Store store = SmallStores.withoutTimer(root).open()) {
        switch (args[0]) {
          case "names" -> names(store, root);
          case "permissions" -> permissions(store, root);
          case "copy" -> appendByCopy(store, root);
          case "mounts" -> mounts(store);
          default -> full(store, root);
        }
      }
      DirectoryStore.open(root).close();
      assertThat(Snapshots.staged(root)).isEmpty();
    }

    private static void names(Store store, Path root) throws IOException {
      assertThat(System.getProperty("sun.jnu.encoding")).isNotEqualTo("UTF-8");
      for (String name : NAMES) {
        store.run(tx -> tx.writeString("names/" + name, name));
      }
      store.run(tx -> tx.move("names", "moved"));
      store.stop(ShutdownMode.KILL, Duration.ZERO);
      try (Store again = DirectoryStore.open(root)) {
        again.run(
            tx -> assertThat(tx.list("moved")).hasSameSizeAs(NAMES).contains("caf\u00e9", "日本語"));
        again.export(root.resolveSibling("export"));
      }
    }

    private static void permissions(Store store, Path root) throws IOException {
      store.run(tx -> tx.writeString("locked/file", "old"));
      store.run(tx -> tx.writeString("read-only", "old"));
      chmod(root.resolve("locked"), "r-x------");
      chmod(root.resolve("read-only"), "r--------");
      store.run(
          tx -> {
            assertDenied(() -> tx.writeString("locked/new/file", "new"));
            assertDenied(() -> tx.writeString("locked/file", "new"));
            assertDenied(() -> tx.deleteRecursively("locked"));
            assertDenied(() -> tx.writeString("read-only", "new"));
            assertDenied(() -> tx.append("read-only", new byte[1]));
            tx.append("locked/file", "!".getBytes(UTF_8));
            tx.move("read-only", "moved");
          });
      chmod(root.resolve("locked"), "rwx------");

      Transaction late = store.begin();
      late.writeString("locked/file", "late");
      chmod(root.resolve("locked"), "r-x------");
      assertThatThrownBy(late::commit)
          .isInstanceOf(RolledBackException.class)
          .hasMessageContaining("read-only");
      chmod(root.resolve("locked"), "rwx------");
      assertThat(root.resolve("locked/file")).hasContent("old!");

      Transaction prepared = store.begin();
      prepared.writeString("locked/file", "prepared");
      prepared.append("sealed", new byte[1]);
      prepared.prepare();
      store.run(
          tx -> {
            tx.write("appended", new byte[100_000]);
            tx.append("appended", new byte[1]);
            tx.setPermissions("appended", PosixFilePermissions.fromString("r--------"));
          });
      chmod(root.resolve("locked"), "r-x------");
      assertThatThrownBy(prepared::commit).isInstanceOf(RecoveryNeededException.class);
      chmod(root.resolve("locked"), "rwx------");
      store.recover();
      assertThat(root.resolve("locked/file")).hasContent("prepared");
      assertThat(root.resolve("appended")).hasSize(100_001);
      assertThat(Files.isWritable(root.resolve("appended"))).isFalse();
    }

    /** A running program is appended to by way of a copy, which must be renamed into place. */
    private static void appendByCopy(Store store, Path root) throws Exception {
      Path locked = Files.createDirectory(root.resolve("locked"));
      Path program = Files.write(locked.resolve("cat"), Files.readAllBytes(Path.of("/bin/cat")));
      long size = Files.size(program);
      chmod(program, "rwx------");
      chmod(locked, "r-x------");
      try (var running = ChildJvm.start(List.of(program.toString()), Map.of());
          Transaction tx = store.begin()) {
        tx.writeString("other", "new");
        tx.append("locked/cat", new byte[7]);
        assertThatThrownBy(tx::commit)
            .isInstanceOf(RolledBackException.class)
            .hasMessageContaining("the folder is read-only");
      }
      assertThat(root.resolve("other")).doesNotExist();
      store.run(tx -> tx.append("locked/cat", new byte[9]));
      assertThat(program).hasSize(size + 9);
      chmod(locked, "rwx------");
    }

    private static void mounts(Store store) throws IOException {
      store.run(
          tx -> {
            assertMount(() -> tx.writeString("above/tmpfs/new/file", "new"));
            tx.writeString("bind/file", "new");
            assertMount(() -> tx.writeString("file", "new"));
            assertMount(() -> tx.deleteRecursively("bind"));
            assertMount(() -> tx.move("above", "moved"));
            assertMount(() -> tx.move("above/tmpfs/file", "moved"));
            tx.copy("above/tmpfs/file", "above/copy");
          });
      store.run(tx -> assertThat(tx.readString("above/copy")).isEqualTo("text\n"));
      assertThat(((DirectoryStore) store).directory().resolveSibling("elsewhere/file"))
          .hasContent("new");
    }

    private static void full(Store store, Path root) throws IOException {
      store.run(tx -> tx.writeString("journal", "old"));
      assertNoSpace(() -> store.run(tx -> tx.write("large", new byte[2 << 20])));
      assertNoSpace(() -> store.run(tx -> tx.append("journal", new byte[600_000])));
      assertNoSpace(() -> Files.write(root.resolve("filler"), new byte[2 << 20]));
      assertNoSpace(() -> store.run(tx -> tx.writeString("journal", "new")));
      assertNoSpace(() -> store.run(tx -> tx.append("journal", new byte[9000])));
      store.run(tx -> tx.delete("filler"));
      store.run(tx -> tx.append("journal", "!".getBytes(UTF_8)));
      assertThat(root.resolve("journal")).hasContent("old!");
    }

    private static void chmod(Path path, String mode) throws IOException {
      Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(mode));
    }

    private static void assertDenied(ThrowingCallable call) {
      assertThatThrownBy(call)
          .isInstanceOf(AccessDeniedException.class)
          .hasMessageContaining("read-only");
    }

    private static void assertMount(ThrowingCallable call) {
      assertThatThrownBy(call)
          .isInstanceOf(FileSystemException.class)
          .hasMessageMatching(".*(another mount|a mount point).*");
    }

    private static void assertNoSpace(ThrowingCallable call) {
      assertThatThrownBy(call)
          .isNotInstanceOf(RecoveryNeededException.class)
          .hasMessageContaining("No space");
    }
  }
}
