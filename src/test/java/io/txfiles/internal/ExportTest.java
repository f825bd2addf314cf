package io.txfiles.internal;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.sim.Call;
import io.txfiles.sim.Call.Kind;
import io.txfiles.sim.Fault;
import io.txfiles.sim.Interceptor;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An export from one simulated disk to another, through power cuts, failures and neighbours. */
@Timeout(120)
class ExportTest {
  private static final String COPY = "/backups/copy";
  private static final int SEEDS = 12;

  private final SimDisk source = new SimDisk();
  private final Path root = source.path("/store");
  private Store store;
  private Map<String, String> whole;

  enum Target {
    MISSING,
    EMPTY,
    MOUNT_POINT,
    UNFINISHED
  }

  enum Neighbour {
    DELETES(ExportTest::remove),
    RENAMES(path -> Files.move(path, path.resolveSibling("renamed"))),
    PUTS_A_FILE(path -> Files.writeString(remove(path), "theirs")),
    PUTS_A_FOLDER(path -> Files.createDirectories(remove(path).resolve("theirs"))),
    PUTS_A_LINK(path -> Files.createSymbolicLink(remove(path), path.getFileName())),
    TRUNCATES(
        path -> {
          if (Files.isRegularFile(path, NOFOLLOW_LINKS)) {
            try (FileChannel channel = FileChannel.open(path, WRITE)) {
              channel.truncate(1);
            }
          }
        });

    @SuppressWarnings("ImmutableEnumChecker") // None has any state.
    private final IOConsumer<Path> action;

    Neighbour(IOConsumer<Path> action) {
      this.action = action;
    }
  }

  @BeforeEach
  void openStore() throws IOException {
    fill(root);
    whole = describe(root);
    store = DirectoryStore.open(root);
  }

  @AfterEach
  void closeStore() throws IOException {
    source.intercept(null);
    store.close();
  }

  @ParameterizedTest
  @EnumSource
  void aPowerCutAtAnyCallLeavesNoPartThatLooksWhole(Target target) throws IOException {
    SimDisk disk = prepare(target);
    List<SimDisk> images = Collections.synchronizedList(new ArrayList<>());
    export(
        disk,
        target,
        call -> {
          for (int i = 0; call.mutates() && i < SEEDS; i++) {
            images.add(i == 0 ? disk.kill() : disk.powerCut(images.size()));
          }
          return Fault.NONE;
        });
    for (int seed = 0; seed < 100; seed++) {
      assertThat(describe(disk.powerCut(seed).path(COPY))).isEqualTo(whole);
    }
    int marked = 0;
    for (SimDisk image : images) {
      Path copy = image.path(COPY);
      assertNoPartLooksWhole(image);
      if (ExportMarker.isIn(copy)) {
        marked++;
        assertThatThrownBy(() -> DirectoryStore.open(copy))
            .isInstanceOf(StoreDamagedException.class)
            .hasMessageContaining("unfinished export");
        store.export(copy);
        assertThat(describe(copy)).isEqualTo(whole);
      }
    }
    assertThat(marked > 0).isEqualTo(target == Target.MOUNT_POINT || target == Target.UNFINISHED);
  }

  @ParameterizedTest
  @EnumSource
  void aFailureAtAnyCallIsClearedUpSafely(Target target) throws IOException {
    for (int failing = 1; ; failing++) {
      SimDisk disk = prepare(target);
      var left = new AtomicInteger(failing);
      var failed = new AtomicReference<Call>();
      List<SimDisk> images = Collections.synchronizedList(new ArrayList<>());
      Interceptor faults =
          call -> {
            if (call.mutates() && left.decrementAndGet() == 0) {
              failed.set(call);
              return Fault.DISK_FULL;
            } else if (call.mutates() && left.get() < 0) {
              images.add(disk.powerCut(left.get()));
            }
            return Fault.NONE;
          };
      Throwable thrown = catchThrowable(() -> export(disk, target, faults));
      assertThat(disk.openDescriptors()).isZero();
      if (failed.get() == null) {
        assertThat(thrown).isNull();
        return;
      } else if (thrown == null) {
        // Only the trial of the rename has another way to go.
        assertThat(failed.get().path().getFileName()).asString().startsWith(".txfiles-export-");
        assertThat(failed.get().kind()).isNotEqualTo(Kind.FORCE);
        assertThat(describe(disk.powerCut(failing).path(COPY))).isEqualTo(whole);
      } else if (target != Target.UNFINISHED && !isAboutTheMarker(failed.get())) {
        assertThat(describe(disk.path(COPY))).as("after %s", failed).isIn(Map.of(), whole);
        assertThat(describe(disk.path("/backups")).keySet())
            .filteredOn(name -> name.startsWith(".txfiles-export-"))
            .hasSizeLessThanOrEqualTo(failed.get().kind() == Kind.DELETE ? 1 : 0);
      }
      images.add(disk);
      for (SimDisk image : images) {
        assertNoPartLooksWhole(image);
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void aNeighbourMayActBeforeAnyCall(Neighbour neighbour) throws IOException {
    for (String victim : List.of("small", "d", "d/large", "d/e", "link")) {
      for (int moment = 1, calls = 1; moment <= calls; moment++) {
        var shared = new SimDisk();
        Path tree = shared.path("/store");
        fill(tree);
        Path copy = new SimDisk().path(COPY);
        var seen = new AtomicInteger();
        var acting = new AtomicBoolean();
        int when = moment;
        try (Store busy = DirectoryStore.open(tree)) {
          shared.intercept(
              call -> {
                if (call.path().startsWith(tree.resolve(victim))
                    && !acting.get()
                    && seen.incrementAndGet() == when) {
                  acting.set(true);
                  neighbour.action.asConsumer().accept(tree.resolve(victim));
                }
                return Fault.NONE;
              });
          busy.export(copy);
          shared.intercept(null);
        }
        calls = acting.get() ? moment + 1 : moment;
        Map<String, String> after = describe(tree);
        Map<String, String> copied = describe(copy);
        for (String name : whole.keySet()) {
          if (!Names.isWithin(name, victim)) {
            assertThat(copied).containsEntry(name, whole.get(name));
          }
        }
        copied.forEach(
            (name, found) ->
                assertThat(content(found))
                    .as("%s, with %s changed at call %d", name, victim, when)
                    .isIn(content(whole.get(name)), content(after.get(name))));
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"STAT", "OPEN", "READ", "LIST"})
  void aFileThatCannotBeReadFailsTheExport(Kind kind) throws IOException {
    Path broken = root.resolve(kind == Kind.LIST ? "d" : "d/large");
    source.intercept(
        call -> call.kind() == kind && call.path().equals(broken) ? Fault.FAIL_BEFORE : Fault.NONE);
    SimDisk disk = prepare(Target.MISSING);
    assertThatThrownBy(() -> store.export(disk.path(COPY))).isInstanceOf(IOException.class);
    assertThat(disk.path("/backups")).isEmptyDirectory();
  }

  @Test
  void aSecondExportLeavesARunningOneAlone() throws IOException {
    SimDisk disk = prepare(Target.MOUNT_POINT);
    var second = new AtomicReference<Throwable>();
    export(
        disk,
        Target.MOUNT_POINT,
        call -> {
          if (call.kind() == Kind.CREATE && call.path().endsWith("large")) {
            second.set(catchThrowable(() -> store.export(disk.path(COPY))));
          }
          return Fault.NONE;
        });
    assertThat(second.get()).hasMessageContaining("another export is writing here");
    assertThat(describe(disk.path(COPY))).isEqualTo(whole);
  }

  @Test
  void anotherFileOfTheMarkersNameGivesNoRightToEmptyAFolder() throws IOException {
    Path copy = prepare(Target.EMPTY).path(COPY);
    Files.writeString(copy.resolve(".txfiles"), "notes");
    Files.writeString(copy.resolve("precious"), "1");
    Map<String, String> before = describe(copy);
    assertThatThrownBy(() -> store.export(copy)).isInstanceOf(FileAlreadyExistsException.class);
    assertThat(describe(copy)).isEqualTo(before);
    assertThat(copy.resolve(".txfiles")).hasContent("notes");
  }

  @Test
  void anUnfinishedCopyThatHoldsTheStoreIsNotEmptied() throws IOException {
    Path copy = prepare(Target.UNFINISHED).path(COPY);
    try (Store inner = DirectoryStore.open(copy.resolve("d"))) {
      assertThatThrownBy(() -> inner.export(copy)).isInstanceOf(FileAlreadyExistsException.class);
    }
  }

  @Test
  void manyFilesAndFoldersNeedFewDescriptors() throws IOException {
    for (int i = 0; i < 5000; i++) {
      Path folder = Files.createDirectories(root.resolve(i % 2 == 0 ? "wide" : "many/" + i));
      Files.writeString(folder.resolve("f" + i), "" + i);
    }
    SimDisk disk = prepare(Target.MISSING);
    var most = new AtomicInteger();
    export(
        disk,
        Target.MISSING,
        call -> {
          most.accumulateAndGet(disk.openDescriptors(), Math::max);
          return Fault.NONE;
        });
    assertThat(most.get()).isLessThanOrEqualTo(Parallel.WIDTH + 1);
    assertThat(describe(disk.powerCut(1).path(COPY))).isEqualTo(describe(root));
  }

  private SimDisk prepare(Target target) throws IOException {
    var disk = new SimDisk();
    Files.createDirectories(disk.path(target == Target.MISSING ? "/backups" : COPY));
    if (target == Target.UNFINISHED) {
      try (ExportMarker marker = ExportMarker.create(disk.path(COPY))) {
        marker.write();
      }
      Files.writeString(Files.createDirectory(disk.path(COPY + "/d")).resolve("stale"), "old");
      Files.writeString(disk.path(COPY + "/small"), "cut sh");
    }
    disk.sync();
    return disk;
  }

  private void export(SimDisk disk, Target target, Interceptor interceptor) throws IOException {
    disk.intercept(
        call ->
            target == Target.MOUNT_POINT && call.kind() == Kind.RENAME
                ? Fault.FAIL_BEFORE
                : interceptor.before(call));
    try {
      store.export(disk.path(COPY));
    } finally {
      disk.intercept(null);
    }
  }

  private void assertNoPartLooksWhole(SimDisk image) throws IOException {
    if (!ExportMarker.isIn(image.path(COPY))) {
      assertThat(describe(image.path(COPY))).isIn(Map.of(), whole);
    }
  }

  private static boolean isAboutTheMarker(Call call) {
    return call.kind() == Kind.DELETE && call.path().endsWith(".txfiles");
  }

  private static void fill(Path tree) throws IOException {
    Files.createDirectories(tree.resolve("d/e"));
    Files.createDirectories(tree.resolve("empty"));
    Files.writeString(tree.resolve("small"), "small");
    Files.writeString(tree.resolve("d/large"), "large".repeat(30_000));
    Files.writeString(tree.resolve("d/e/zero"), "");
    Files.createSymbolicLink(tree.resolve("link"), tree.getFileSystem().getPath("small"));
    Files.setPosixFilePermissions(tree.resolve("small"), Attributes.permissionsOf(0751));
    Files.setPosixFilePermissions(tree.resolve("empty"), Attributes.permissionsOf(0440));
  }

  private static Path remove(Path path) throws IOException {
    try (Stream<Path> all = Files.walk(path)) {
      for (Path each : all.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(each);
      }
    }
    return path;
  }

  private static String content(String description) {
    return description == null ? "absent" : description.split(";", -1)[0];
  }

  /** Returns each name's content and permissions, less a store's own files. */
  private static Map<String, String> describe(Path tree) throws IOException {
    var all = new TreeMap<String, String>();
    if (Files.exists(tree)) {
      try (Stream<Path> paths = Files.walk(tree)) {
        for (Path path : paths.skip(1).toList()) {
          if (Files.isSymbolicLink(path)) {
            all.put(tree.relativize(path).toString(), "-> " + Files.readSymbolicLink(path));
          } else if (!(path.startsWith(tree.resolve(".txfiles"))
              && Files.isDirectory(tree.resolve(".txfiles")))) {
            String content =
                Files.isDirectory(path)
                    ? "folder"
                    : Files.size(path)
                        + " bytes, "
                        + Files.readString(path, StandardCharsets.ISO_8859_1).hashCode();
            all.put(
                tree.relativize(path).toString(),
                content + ";" + PosixFilePermissions.toString(Files.getPosixFilePermissions(path)));
          }
        }
      }
    }
    return all;
  }
}
