package io.txfiles.contract.model;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.contract.StoreFixture;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Plays a {@linkplain Step#scripts script} on a store and on a plain file system, and asserts the
 * same results, the same kinds of error and the same trees.
 */
public final class StoreModel {
  private StoreModel() {}

  /** Checks an empty store that takes names exactly as they are given. */
  public static void check(StoreFixture fixture, List<Step> script) throws IOException {
    var unix = Configuration.unix().toBuilder().setAttributeViews("posix").build();
    try (FileSystem plain = Jimfs.newFileSystem(unix)) {
      new Player(fixture, Files.createDirectory(plain.getPath("initial")), null).play(script);
    }
  }

  /**
   * Checks a store that is about to adopt the empty folder {@code root}, alone in its parent. Files
   * and symbolic links are put there first, and the folder itself is compared after each commit.
   *
   * @param like the configuration of the file system that {@code root} is on
   */
  public static void checkDirectory(
      StoreFixture fixture, Path root, Configuration like, List<Step> script) throws IOException {
    try (FileSystem plain = Jimfs.newFileSystem(like)) {
      Path initial = Files.createDirectory(plain.getPath("initial").toAbsolutePath());
      plant(initial);
      plant(root);
      new Player(fixture, initial, root).play(script);
    }
    assertThat(Describer.children(root.getParent())).as("beside the store").hasSize(1);
  }

  private static void plant(Path root) throws IOException {
    Files.writeString(Files.createDirectory(root.resolve("Old")).resolve("File"), "adopted");
    link(root, "to-folder", "Old");
    link(root, "Old/to-file", "File");
    link(root, "dangling", "a");
    link(root, "outward", "..");
  }

  private static void link(Path root, String name, String target) throws IOException {
    Files.createSymbolicLink(root.resolve(name), root.getFileSystem().getPath(target));
  }
}
