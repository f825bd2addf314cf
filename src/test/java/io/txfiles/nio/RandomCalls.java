package io.txfiles.nio;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.CopyOption;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOFunction;

/** Makes up calls that can be run on any file system. */
final class RandomCalls {
  /** One file system, with the channels that the calls have opened on it. */
  record Side(Path root, List<FileChannel> channels) {
    Side(Path root) {
      this(root, new ArrayList<>());
    }

    Path at(String name) {
      return root.resolve(name);
    }

    FileChannel recent(int age) {
      return channels.get(Math.max(0, channels.size() - 1 - age));
    }
  }

  record Call(String label, IOFunction<Side, Object> body) {}

  private final Random random;

  RandomCalls(long seed) {
    random = new Random(seed);
  }

  Call next(boolean hasChannels) {
    return hasChannels && random.nextBoolean() ? onChannel() : onPath();
  }

  private Call onPath() {
    String a = name();
    String b = name();
    byte[] data = data();
    String mode = pick("rw-------", "rwxr-xr-x", "rw-r-----");
    return switch (random.nextInt(20)) {
      case 0, 1 -> new Call("write " + a, s -> done(Files.write(s.at(a), data)));
      case 2 -> new Call("append " + a, s -> done(Files.write(s.at(a), data, APPEND)));
      case 3 -> new Call("read " + a, s -> Files.readString(s.at(a), ISO_8859_1));
      case 4 -> new Call("createDirectory " + a, s -> done(Files.createDirectory(s.at(a))));
      case 5 -> new Call("createDirectories " + a, s -> done(Files.createDirectories(s.at(a))));
      case 6 ->
          new Call(
              "createFile " + a,
              s ->
                  done(
                      Files.createFile(
                          s.at(a),
                          PosixFilePermissions.asFileAttribute(
                              PosixFilePermissions.fromString("rw-------")))));
      case 7, 8 -> new Call("deleteIfExists " + a, s -> Files.deleteIfExists(s.at(a)));
      case 9, 10 -> copy(a, b);
      case 11, 12 -> move(a, b);
      case 13 -> new Call("list " + a, s -> list(s.at(a)));
      case 14 -> new Call("attributes " + a, s -> attributes(s.at(a)));
      case 15 ->
          new Call(
              "questions " + a + " " + b,
              s ->
                  List.of(
                      Files.exists(s.at(a)),
                      Files.notExists(s.at(a)),
                      Files.isDirectory(s.at(a)),
                      Files.isRegularFile(s.at(a)),
                      Files.isReadable(s.at(a)),
                      Files.isWritable(s.at(a)),
                      Outcomes.of(() -> s.root().relativize(s.at(a).toRealPath()))));
      case 16 ->
          new Call(
              "chmod " + a + " " + mode,
              s ->
                  Files.isRegularFile(s.at(a))
                      && done(
                          Files.setPosixFilePermissions(
                              s.at(a), PosixFilePermissions.fromString(mode))));
      default -> open(a);
    };
  }

  private Call copy(String from, String to) {
    CopyOption[] options = some(REPLACE_EXISTING, COPY_ATTRIBUTES).toArray(CopyOption[]::new);
    return new Call(
        "copy " + from + " " + to + " " + List.of(options),
        s ->
            losesTarget(s, from, to) ? "skipped" : done(Files.copy(s.at(from), s.at(to), options)));
  }

  private Call move(String from, String to) {
    CopyOption[] options = some(REPLACE_EXISTING, ATOMIC_MOVE).toArray(CopyOption[]::new);
    return new Call(
        "move " + from + " " + to + " " + List.of(options),
        s ->
            losesTarget(s, from, to) || (Files.exists(s.at(to)) && goesInside(s, from, to))
                ? "skipped"
                : done(Files.move(s.at(from), s.at(to), options)));
  }

  // In these two cases the default provider deletes the target and then fails. We keep it.

  private static boolean losesTarget(Side side, String from, String to) {
    return (from + to).contains(".") && Files.exists(side.at(to));
  }

  private static boolean goesInside(Side side, String from, String to) {
    return !from.equals(to) && side.at(to).startsWith(side.at(from));
  }

  private Call open(String name) {
    List<OpenOption> options =
        new ArrayList<>(
            random.nextBoolean()
                ? List.of(READ, WRITE, CREATE)
                : some(READ, WRITE, APPEND, CREATE, CREATE_NEW, TRUNCATE_EXISTING));
    if (random.nextInt(12) == 0) {
      options.add(DELETE_ON_CLOSE);
    }
    return new Call(
        "open " + name + " " + options,
        s -> {
          FileChannel channel = FileChannel.open(s.at(name), options.toArray(OpenOption[]::new));
          if (Files.isDirectory(s.at(name))) {
            channel.close(); // A folder's size is the disk's own affair.
          }
          return s.channels().add(channel);
        });
  }

  private Call onChannel() {
    int at = random.nextInt(30) - 1;
    int count = 1 + random.nextInt(20);
    byte[] data = data();
    boolean direct = random.nextInt(4) == 0;
    return switch (random.nextInt(14)) {
      case 0, 1, 2 -> channel("write " + data.length, c -> c.write(filled(data, direct)));
      case 3 ->
          channel("write " + data.length + " at " + at, c -> c.write(filled(data, direct), at));
      case 4, 5 -> channel("read " + count, c -> read(buffer(count, direct), c::read));
      case 6 ->
          channel(
              "read " + count + " at " + at, c -> read(buffer(count, direct), b -> c.read(b, at)));
      case 7 -> channel("position " + at, c -> c.position(at).position());
      case 8 -> channel("truncate " + at, c -> c.truncate(at).size());
      case 9 -> channel("position and size", c -> c.position() + " of " + c.size());
      case 10 ->
          channel(
              "gather and scatter",
              c -> {
                ByteBuffer[] parts = {buffer(count, direct), buffer(3, false)};
                return Outcomes.of(
                        () -> c.write(new ByteBuffer[] {filled(data, direct), filled(data, false)}))
                    + c.read(parts)
                    + OnStore.text(parts[0])
                    + OnStore.text(parts[1]);
              });
      case 11 ->
          channel(
              "transferTo " + at + " " + count,
              c -> {
                var out = new ByteArrayOutputStream();
                return c.transferTo(at, count, Channels.newChannel(out)) + out.toString(ISO_8859_1);
              });
      case 12 ->
          channel(
              "transferFrom " + at,
              c ->
                  c.transferFrom(
                      Channels.newChannel(new ByteArrayInputStream(data)),
                      Math.min(Math.abs(at), c.size()),
                      count));
      default ->
          channel(
              "close",
              c -> {
                c.close();
                return c.isOpen();
              });
    };
  }

  private Call channel(String label, IOFunction<FileChannel, Object> body) {
    int age = random.nextInt(4);
    return new Call("channel -" + age + " " + label, s -> body.apply(s.recent(age)));
  }

  private String name() {
    String name = pick("a", "b", "c");
    return switch (random.nextInt(20)) {
      case 0, 1, 2, 3, 4 -> name + "/" + pick("a", "b");
      case 5 -> name + "/a/" + pick("a", "b");
      case 6 -> name + pick("/../a", "/./b");
      default -> name;
    };
  }

  private byte[] data() {
    byte[] data = new byte[random.nextInt(12)];
    for (int i = 0; i < data.length; i++) {
      data[i] = (byte) ('a' + random.nextInt(26));
    }
    return data;
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  @SafeVarargs
  private <T> List<T> some(T... choices) {
    return Stream.of(choices).filter(unused -> random.nextInt(5) < 2).toList();
  }

  private static boolean done(Path result) {
    return result != null;
  }

  private static ByteBuffer buffer(int size, boolean direct) {
    return direct ? ByteBuffer.allocateDirect(size) : ByteBuffer.allocate(size + 2).slice(1, size);
  }

  private static ByteBuffer filled(byte[] data, boolean direct) {
    return buffer(data.length, direct).put(data).flip();
  }

  private static String read(ByteBuffer into, IOFunction<ByteBuffer, Integer> read)
      throws IOException {
    return read.apply(into) + " " + OnStore.text(into);
  }

  private static List<String> list(Path folder) throws IOException {
    try (Stream<Path> children = Files.list(folder)) {
      return children.map(child -> child.getFileName().toString()).sorted().toList();
    }
  }

  private static String attributes(Path path) throws IOException {
    PosixFileAttributes found = Files.readAttributes(path, PosixFileAttributes.class);
    // The group's and others' bits depend on the umask, which PostgreSQL does not have.
    return found.isDirectory()
        ? OnStore.FOLDER
        : found.size() + PosixFilePermissions.toString(found.permissions()).substring(0, 3);
  }
}
