package io.txfiles.sim;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.sim.Call.Kind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Shorthand for the tests of the disk itself. Text stands for bytes, one to a character. */
final class Disks {
  static final int SEEDS = 300;

  interface View<T> {
    T of(SimDisk image) throws IOException;
  }

  private Disks() {}

  /** Returns every different thing that {@code view} sees after a cut. */
  static <T> Set<T> outcomes(SimDisk disk, View<T> view) throws IOException {
    Set<T> seen = new HashSet<>();
    for (int seed = 0; seed < SEEDS; seed++) {
      seen.add(view.of(disk.powerCut(seed)));
    }
    return seen;
  }

  static FileChannel open(SimDisk disk, String name) throws IOException {
    return FileChannel.open(disk.path(name), CREATE, READ, WRITE);
  }

  static ByteBuffer bytes(String text) {
    return ByteBuffer.wrap(text.getBytes(ISO_8859_1));
  }

  static void write(SimDisk disk, String name, long position, String text) throws IOException {
    try (FileChannel channel = open(disk, name)) {
      channel.write(bytes(text), position);
    }
  }

  static String read(SimDisk disk, String name) throws IOException {
    return new String(Files.readAllBytes(disk.path(name)), ISO_8859_1);
  }

  static void force(SimDisk disk, String name) throws IOException {
    try (FileChannel channel = FileChannel.open(disk.path(name), READ)) {
      channel.force(false);
    }
  }

  static void inject(SimDisk disk, Kind kind, Fault fault) {
    disk.intercept(call -> call.kind() == kind ? fault : Fault.NONE);
  }

  /** Describes a disk as in {@code "a=text d/ d/link->a"}. */
  static String tree(SimDisk disk) throws IOException {
    List<String> parts = new ArrayList<>();
    try (Stream<Path> paths = Files.walk(disk.path("/"))) {
      for (Path path : paths.skip(1).sorted().toList()) {
        String name = path.toString().substring(1);
        if (Files.isSymbolicLink(path)) {
          parts.add(name + "->" + Files.readSymbolicLink(path));
        } else if (Files.isDirectory(path, NOFOLLOW_LINKS)) {
          parts.add(name + "/");
        } else {
          parts.add(name + "=" + read(disk, name));
        }
      }
    }
    return String.join(" ", parts);
  }
}
