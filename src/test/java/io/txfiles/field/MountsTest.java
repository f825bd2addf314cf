package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.PublishDelayedException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import io.txfiles.internal.Waits;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** Places in a store that no rename from its own folder can reach. */
@Field
class MountsTest extends OnRealDisk {
  private static final String LARGE = "large\n".repeat(50_000);

  @InBothModes
  void aFolderWithAProjectQuotaTakesEveryChange(Publish mode) throws Exception {
    format("xfs");
    run("xfs_io", "-c", "chproj 42", "-c", "chattr +P", Files.createDirectory(root.resolve("d")));
    assertTakesEveryChange(mode);
  }

  @InBothModes
  void aBindMountedFolderTakesEveryChange(Publish mode) throws Exception {
    format("ext4");
    bind(
        Files.createDirectory(root.resolveSibling("host")),
        Files.createDirectory(root.resolve("d")));
    assertTakesEveryChange(mode);
  }

  @InBothModes
  void aBindMountedFileWaitsUntilItIsUnmounted(Publish mode) throws Exception {
    Path host = bindFile(mode);
    Transaction tx = store.begin();
    framed(same -> same.writeString("config", "new")).run(tx);
    commitAndWait(tx, "config");
    restartWaiting("config");
    assertThat(read("config")).isEqualTo("new");

    run("umount", root.resolve("config"));
    store.recover();
    assertPublished();
    assertThat(root.resolve("config")).hasContent("new");
    assertThat(host).hasContent("host");
  }

  @InBothModes
  void theDeleteOfABindMountedFileCanBeGivenUp(Publish mode) throws Exception {
    bindFile(mode);
    Transaction tx = store.begin();
    framed(same -> same.delete("config")).run(tx);
    Waits.tolerate(tx::commit, unused -> {});
    assertThatThrownBy(store::flush).isInstanceOf(PublishDelayedException.class);
    store.run(next -> assertThat(next.exists("config")).isFalse());
    assertThat(store.giveUp("config")).isEmpty();
    assertThat(read("config")).isEqualTo("host");
    assertPublished();
  }

  @InBothModes
  void aBindMountedFileIsAppendedTo(Publish mode) throws Exception {
    Path host = bindFile(mode);
    store.run(framed(tx -> tx.append("config", " and more".getBytes(UTF_8))));
    assertPublished();
    assertThat(host).hasContent("host and more");
  }

  private Path bindFile(Publish mode) throws Exception {
    format("ext4");
    Path host = Files.writeString(root.resolveSibling("host"), "host");
    bind(host, Files.writeString(root.resolve("config"), "hidden"));
    open(mode);
    return host;
  }

  private void assertTakesEveryChange(Publish mode) throws Exception {
    Path folder = root.resolve("d");
    for (String name :
        List.of("d/replaced", "d/grown", "d/outgoing", "d/old", "d/log", "d/gone", "incoming")) {
      Files.writeString(root.resolve(name), name);
    }
    Files.writeString(root.resolve("large"), LARGE);
    Files.createSymbolicLink(root.resolve("link"), Path.of("new"));
    Files.createLink(folder.resolve("twin"), Files.writeString(folder.resolve("linked"), "both"));
    open(mode);
    store.run(
        framed(
            tx -> {
              tx.writeString("d/new", "new");
              tx.writeString("d/replaced", "replaced");
              tx.writeString("d/grown", LARGE);
              tx.writeString("d/sub/large", LARGE);
              tx.writeString("d/linked", "one");
              tx.append("d/log", "+".getBytes(UTF_8));
              tx.delete("d/gone");
              tx.move("incoming", "d/incoming");
              tx.move("d/outgoing", "outgoing");
              tx.move("d/old", "d/renamed");
              tx.copy("large", "d/copied");
              tx.move("large", "d/moved");
              tx.move("link", "d/link");
            }));
    store.flush();
    Transaction prepared = store.begin();
    prepared.writeString("d/prepared", LARGE);
    prepared.move("d/renamed", "d/sub/renamed");
    prepared.prepare();
    prepared.commit();
    store.stop(ShutdownMode.KILL, Duration.ZERO);
    open(mode);
    assertPublished();

    assertThat(root.toFile().list())
        .containsExactlyInAnyOrder(".txfiles", "d", "first", "last", "outgoing");
    assertThat(folder.toFile().list())
        .containsExactlyInAnyOrder(
            "new replaced grown sub linked twin log incoming copied moved link prepared"
                .split(" "));
    Map.of(
            "d/new", "new",
            "d/replaced", "replaced",
            "d/linked", "one",
            "d/twin", "both",
            "d/log", "d/log+",
            "d/incoming", "incoming",
            "outgoing", "d/outgoing",
            "d/sub/renamed", "d/old")
        .forEach((name, text) -> assertThat(root.resolve(name)).hasContent(text));
    for (String name : List.of("grown", "sub/large", "copied", "moved", "prepared")) {
      assertThat(folder.resolve(name)).hasContent(LARGE);
    }
    assertThat(Files.readSymbolicLink(folder.resolve("link"))).isEqualTo(Path.of("new"));
    assertThat(DirectoryStore.check(root).keptFiles()).isEmpty();
  }
}
