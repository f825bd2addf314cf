package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A real file system on a loop device, whose power can be cut.
 *
 * <p>A cut is a copy of the device's image, which has only what reached the device. The image lies
 * on an XFS of its own, which clones it at one stroke; a plain copy would mix several moments.
 */
final class LoopDisk implements AutoCloseable {
  private final Path outer;
  private final Path image;
  private final Path cut;
  private final Path mountPoint;

  LoopDisk(Path scratch, String type) throws IOException, InterruptedException {
    outer = Files.createDirectory(scratch.resolve("outer"));
    mountPoint = Files.createDirectory(scratch.resolve("mounted"));
    image = outer.resolve("image");
    cut = outer.resolve("cut");
    make(scratch.resolve("outer.image"), "2G", "xfs", outer);
    make(image, "320M", type, mountPoint);
  }

  Path root() {
    return mountPoint;
  }

  /** Cuts the power. Programs go on unaware, and nothing that they do from now on is kept. */
  void cutPower() throws IOException, InterruptedException {
    run("cp", "--reflink=always", image, cut);
  }

  /** Mounts what the cut left, once every file has been closed. */
  void reboot() throws IOException, InterruptedException {
    run("umount", mountPoint);
    Files.move(cut, image, REPLACE_EXISTING);
    run("mount", "-o", "loop", image, mountPoint);
  }

  @Override
  public void close() throws IOException, InterruptedException {
    run("umount", "--lazy", mountPoint, outer);
  }

  private static void make(Path image, String size, String type, Path mountPoint)
      throws IOException, InterruptedException {
    run("truncate", "-s", size, image);
    run("mkfs." + type, "-q", image);
    run("mount", "-o", "loop", image, mountPoint);
  }
}
