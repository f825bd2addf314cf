package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import io.txfiles.cli.Main;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The command exports and imports on real volumes, as a user who is not root. */
@Field
class ExportVolumeTest {
  private static final String USER = "4001";

  @TempDir Path dir;
  private final List<Object[]> undo = new ArrayList<>();
  private Path store;
  private String classPath;

  @BeforeEach
  void makeStore() throws Exception {
    run("chmod", "755", dir);
    // The user may not be able to reach the build's own files.
    Path lib = Files.createDirectory(dir.resolve("lib"));
    List<String> entries = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(":", -1)) {
      if (entry.matches(".*(/classes|/(picocli|slf4j|commons-io|jackson-core)[^/]*\\.jar)")) {
        run("cp", "-r", entry, lib);
        entries.add(lib.resolve(Path.of(entry).getFileName()).toString());
      }
    }
    run("chmod", "-R", "a+rX", lib);
    classPath = String.join(":", entries);
    store = own(Files.createDirectory(dir.resolve("store")));
    ok("import", store, tree("source", "a.txt", "d/b.txt"));
  }

  @AfterEach
  void unmount() throws Exception {
    for (int i = undo.size() - 1; i >= 0; i--) {
      run(undo.get(i));
    }
  }

  @Test
  void intoABindMountAndUnderAParentThatCannotBeWritten() throws Exception {
    Path parent = own(Files.createDirectory(dir.resolve("parent")));
    Path mounted = Files.createDirectory(parent.resolve("mounted"));
    run("mount", "--bind", own(Files.createDirectory(dir.resolve("volume"))), mounted);
    undo.add(new Object[] {"umount", "--lazy", mounted});
    for (Path target : List.of(mounted, own(Files.createDirectory(dir.resolve("mine"))))) {
      ok("export", store, target);
      assertThat(target.toFile().list()).containsOnly("a.txt", "d");
      assertThat(target.resolve("d/b.txt")).hasContent("d/b.txt");
    }
    assertThat(parent.toFile().list()).containsOnly("mounted");
  }

  @Test
  void aVolumesLostAndFoundIsPassedOver() throws Exception {
    Path backup = ext4("backup");
    ok("export", store, backup);
    assertThat(backup.toFile().list()).containsOnly("a.txt", "d", "lost+found");

    Path other = ext4("other");
    ok("commit", other, "mkdir", "extra/lost+found");
    assertThat(ok("import", other, backup, "--delete", "--dry-run")).contains("extra/lost+found");
    ok("import", other, backup, "--delete");
    ok("import", other, dir.resolve("source"), "--delete");
    assertThat(other.toFile().list()).containsOnly(".txfiles", "a.txt", "d", "lost+found");

    Path copy = own(Files.createDirectory(dir.resolve("copy")));
    ok("export", other, copy);
    assertThat(copy.toFile().list()).containsOnly("a.txt", "d");
  }

  @Test
  void aUsersLostAndFoundIsNotMixedWithAVolumes() throws Exception {
    Path volume = ext4("volume");
    Path mine = tree("mine", "lost+found/umbrella");
    ok("import", store, mine);
    assertThat(fails("export", store, volume)).contains("would pass for the volume's own");
    assertThat(volume.toFile().list()).containsOnly("lost+found");
    assertThat(fails("import", volume, mine)).contains("lost+found of the store's volume");
    ok("export", store, volume.resolve("copy"));
    assertThat(volume.resolve("copy/lost+found/umbrella")).exists();
  }

  @Test
  void aFullVolumeIsLeftEmptyEvenOfFoldersThatCannotBeWritten() throws Exception {
    Path volume = ext4("volume");
    Files.write(Files.createDirectories(store.resolve("d/e/f")).resolve("big"), new byte[40 << 20]);
    run("chmod", "555", store.resolve("d"));
    assertThat(fails("export", store, volume)).contains("space");
    assertThat(volume.toFile().list()).containsOnly("lost+found");
  }

  @Test
  void exfatGetsAllButPermissionsAndLinks() throws Exception {
    Path image = dir.resolve("exfat.image");
    Path volume = Files.createDirectory(dir.resolve("exfat"));
    run("truncate", "-s", "32M", image);
    run("mkfs.exfat", image);
    String device = run("losetup", "--find", "--show", image).strip();
    undo.add(new Object[] {"losetup", "--detach", device});
    run(
        "sh",
        "-c",
        "mount.exfat-fuse -o uid=$2,gid=$2 $0 $1 >/dev/null 2>&1",
        device,
        volume,
        USER);
    undo.add(new Object[] {"umount", "--lazy", volume});
    Files.createSymbolicLink(store.resolve("link"), Path.of("a.txt"));
    Files.setPosixFilePermissions(
        store.resolve("a.txt"), PosixFilePermissions.fromString("r--------"));

    ok("commit", store, "mkdir", "10:30");
    assertThat(fails("export", store, volume)).contains("10:30", "refuses this name");
    assertThat(volume).isEmptyDirectory();
    ok("commit", store, "rm", "10:30");

    Path empty = volume.resolve("empty");
    for (Path target : List.of(volume, volume.resolve("new"), empty)) {
      if (target.equals(empty)) {
        Files.createDirectory(empty);
      }
      assertThat(ok("export", store, target)).contains("keeps no permissions", "leaves out link");
      assertThat(target.toFile().list()).containsOnly("a.txt", "d");
      assertThat(target.resolve("d/b.txt")).hasContent("d/b.txt");
    }
  }

  private Path ext4(String name) throws Exception {
    Path image = dir.resolve(name + ".image");
    Path volume = Files.createDirectory(dir.resolve(name));
    run("truncate", "-s", "32M", image);
    run("mkfs.ext4", "-q", image);
    run("mount", "-o", "loop", image, volume);
    undo.add(new Object[] {"umount", "--lazy", volume});
    return own(volume);
  }

  private Path tree(String name, String... files) throws IOException {
    Path root = dir.resolve(name);
    for (String file : files) {
      Files.createDirectories(root.resolve(file).getParent());
      Files.writeString(root.resolve(file), file);
    }
    return root;
  }

  private static Path own(Path path) throws Exception {
    run("chown", USER + ":" + USER, path);
    return path;
  }

  private String ok(Object... args) throws Exception {
    return txfiles(0, args);
  }

  private String fails(Object... args) throws Exception {
    return txfiles(1, args);
  }

  private String txfiles(int expected, Object... args) throws Exception {
    List<String> command =
        new ArrayList<>(List.of("setpriv", "--reuid", USER, "--regid", USER, "--clear-groups"));
    command.addAll(
        ChildJvm.command(List.of("-XX:-UsePerfData", "-cp", classPath), Main.class, args));
    try (var child = ChildJvm.start(command, Map.of())) {
      int code = child.awaitExit();
      assertThat(code).as(child.output()).isEqualTo(expected);
      return child.output();
    }
  }
}
