package io.txfiles.contract.model;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * The reference: an ordinary folder, changed through {@link Files}. It adds only what the contract
 * adds: missing parents are created, links are never followed, and a copy takes a folder whole.
 */
final class PlainTree {
  private record Stream(OutputStream out, Object file, boolean appends) {}

  private final Path root;
  private final Describer describer;
  private final Map<Integer, Stream> streams = new TreeMap<>();

  PlainTree(Path root, Describer describer) {
    this.root = root;
    this.describer = describer;
  }

  Path root() {
    return root;
  }

  PlainTree copyTo(Path target) throws IOException {
    copyWhole(root, target);
    return new PlainTree(target, describer);
  }

  void discard() throws IOException {
    for (Stream stream : streams.values()) {
      stream.out().close();
    }
    deleteWhole(root);
  }

  /** Returns the content of a regular file, or null. */
  byte[] contentOf(String name) throws IOException {
    Path path = root.resolve(name);
    return isFile(path) ? Files.readAllBytes(path) : null;
  }

  /**
   * Returns the open streams whose position {@code call} would leave away from the end of their
   * file. Where they would write next differs between platforms, so a script closes them first.
   */
  List<Integer> streamsDisturbedBy(Call call) throws IOException {
    Path path = root.resolve(call.name());
    boolean opens = call.kind() == Call.Kind.OPEN_STREAM;
    boolean appends = call.kind() == Call.Kind.APPEND || (opens && call.flag());
    if (!(appends || opens || call.kind() == Call.Kind.WRITE) || !isFile(path)) {
      return List.of();
    }
    Object file = fileKey(path);
    return streams.entrySet().stream()
        .filter(e -> e.getValue().file().equals(file) && !(appends && e.getValue().appends()))
        .map(Map.Entry::getKey)
        .toList();
  }

  /** Makes the call, and returns its result, or each {@link Refusal} that would be right. */
  Set<Object> apply(Call call) throws IOException {
    Path path = root.resolve(call.name());
    Set<Object> answers = answersOfTheContract(call, path);
    try {
      return answers.isEmpty() ? Set.of(perform(call, path)) : answers;
    } catch (FileSystemException e) {
      return Set.of(Refusal.of(e));
    }
  }

  private Set<Object> answersOfTheContract(Call call, Path path) throws IOException {
    boolean blocked = isBlocked(path);
    boolean noFile = exists(path) && !isFile(path);
    Set<Object> unreachable = Set.of(Refusal.MISSING, Refusal.NOT_FOLDER);
    return switch (call.kind()) {
      case EXISTS -> blocked ? Set.of(false) : Set.of();
      case DELETE_IF_EXISTS, DELETE_RECURSIVELY ->
          blocked ? Set.of(false, Refusal.NOT_FOLDER) : Set.of();
      case DESCRIBE, READ_LINK, DELETE -> blocked ? unreachable : Set.of();
      case LIST -> blocked ? unreachable : when(isLink(path), Refusal.NOT_FOLDER);
      case READ, SET_PERMISSIONS -> blocked ? unreachable : when(noFile, Refusal.OTHER);
      case WRITE, APPEND, OPEN_STREAM ->
          blocked ? Set.of(Refusal.NOT_FOLDER) : when(noFile, Refusal.OTHER);
      case CREATE_FILE, CREATE_DIRECTORIES ->
          blocked ? Set.of(Refusal.NOT_FOLDER) : when(isLink(path), Refusal.EXISTS);
      case COPY, MOVE -> answersToTransfer(path, root.resolve(call.other()), call.flag());
      case WRITE_TO_STREAM, CLOSE_STREAM -> Set.of();
    };
  }

  /** Several conditions can hold at once, and the contract does not rank them. */
  private Set<Object> answersToTransfer(Path from, Path to, boolean replaces) throws IOException {
    if (exists(from) && exists(to) && fileKey(from).equals(fileKey(to))) {
      return Set.of(Call.DONE);
    }
    Set<Object> answers = new HashSet<>();
    answers.addAll(when(!exists(from), Refusal.MISSING));
    answers.addAll(when(isBlocked(from) || isBlocked(to), Refusal.NOT_FOLDER));
    answers.addAll(when(exists(from) && isInside(to, from), Refusal.OTHER));
    answers.addAll(when(exists(to) && !replaces, Refusal.EXISTS));
    answers.addAll(
        when(replaces && isFolder(to) && !Describer.children(to).isEmpty(), Refusal.NOT_EMPTY));
    return answers;
  }

  private Object perform(Call call, Path path) throws IOException {
    return switch (call.kind()) {
      case EXISTS -> exists(path);
      case DESCRIBE -> describer.entry(path);
      case LIST -> Describer.children(path);
      case READ -> Describer.content(Files.readAllBytes(path));
      case READ_LINK -> Files.readSymbolicLink(path).toString();
      case DELETE_IF_EXISTS -> Files.deleteIfExists(path);
      case DELETE_RECURSIVELY -> deleteWhole(path);
      default -> {
        change(call, path);
        yield Call.DONE;
      }
    };
  }

  private void change(Call call, Path path) throws IOException {
    switch (call.kind()) {
      case WRITE -> Files.write(withParents(path), call.content());
      case APPEND -> Files.write(withParents(path), call.content(), CREATE, APPEND);
      case CREATE_FILE -> Files.createFile(withParents(path));
      case CREATE_DIRECTORIES -> Files.createDirectories(path);
      case SET_PERMISSIONS -> Files.setPosixFilePermissions(path, call.permissions());
      case DELETE -> Files.delete(path);
      case COPY -> {
        Path target = withParents(root.resolve(call.other()));
        Files.deleteIfExists(target);
        copyWhole(path, target);
      }
      case MOVE -> Files.move(path, withParents(root.resolve(call.other())), call.copyOptions());
      case OPEN_STREAM -> {
        OutputStream out = Files.newOutputStream(withParents(path), call.openOptions());
        streams.put(call.stream(), new Stream(out, fileKey(path), call.flag()));
      }
      case WRITE_TO_STREAM -> streams.get(call.stream()).out().write(call.content());
      case CLOSE_STREAM -> streams.remove(call.stream()).out().close();
      default -> throw new AssertionError(call);
    }
  }

  /** Returns whether a file or a link stands where one of the parents should be. */
  private boolean isBlocked(Path path) {
    Path parent = path.getParent();
    return !path.equals(root)
        && (isBlocked(parent)
            || (Files.exists(parent, NOFOLLOW_LINKS)
                && !Files.isDirectory(parent, NOFOLLOW_LINKS)));
  }

  private boolean isInside(Path path, Path outer) throws IOException {
    Path parent = path.getParent();
    return !path.equals(root)
        && ((exists(parent) && fileKey(parent).equals(fileKey(outer))) || isInside(parent, outer));
  }

  private boolean exists(Path path) {
    return !isBlocked(path) && Files.exists(path, NOFOLLOW_LINKS);
  }

  private boolean isFile(Path path) {
    return exists(path) && Files.isRegularFile(path, NOFOLLOW_LINKS);
  }

  private boolean isFolder(Path path) {
    return exists(path) && Files.isDirectory(path, NOFOLLOW_LINKS);
  }

  private boolean isLink(Path path) {
    return exists(path) && Files.isSymbolicLink(path);
  }

  private static Set<Object> when(boolean condition, Refusal refusal) {
    return condition ? Set.of(refusal) : Set.of();
  }

  private static Object fileKey(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS).fileKey();
  }

  private static Path withParents(Path path) throws IOException {
    Files.createDirectories(path.getParent());
    return path;
  }

  private static void copyWhole(Path from, Path to) throws IOException {
    Files.copy(from, to, COPY_ATTRIBUTES, NOFOLLOW_LINKS);
    if (Files.isDirectory(from, NOFOLLOW_LINKS)) {
      for (String child : Describer.children(from)) {
        copyWhole(from.resolve(child), to.resolve(child));
      }
    }
  }

  private static boolean deleteWhole(Path path) throws IOException {
    if (Files.isDirectory(path, NOFOLLOW_LINKS)) {
      for (String child : Describer.children(path)) {
        deleteWhole(path.resolve(child));
      }
    }
    return Files.deleteIfExists(path);
  }
}
