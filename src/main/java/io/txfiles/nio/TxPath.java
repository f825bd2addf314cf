package io.txfiles.nio;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.URI;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.ProviderMismatchException;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A path with Unix syntax. The root is the store's, and is also the working directory. */
final class TxPath implements Path {
  private final TxFileSystem system;
  private final boolean absolute;
  private final List<String> segments;
  private final String text;

  private TxPath(TxFileSystem system, boolean absolute, List<String> segments) {
    this.system = system;
    this.absolute = absolute;
    this.segments = List.copyOf(segments);
    this.text = (absolute ? "/" : "") + String.join("/", segments);
  }

  static TxPath parse(TxFileSystem system, String text) {
    if (text.indexOf('\0') >= 0) {
      throw new InvalidPathException(text.replace("\0", "\\0"), "NUL is not allowed in a path");
    }
    return new TxPath(
        system,
        text.startsWith("/"),
        Arrays.stream(text.split("/")).filter(segment -> !segment.isEmpty()).toList());
  }

  static boolean isDots(String segment) {
    return segment.equals(".") || segment.equals("..");
  }

  List<String> segments() {
    return segments;
  }

  boolean endsInDots() {
    return !segments.isEmpty() && isDots(segments.get(segments.size() - 1));
  }

  @Override
  public TxFileSystem getFileSystem() {
    return system;
  }

  @Override
  public boolean isAbsolute() {
    return absolute;
  }

  @Override
  public @Nullable Path getRoot() {
    return absolute ? system.root() : null;
  }

  @Override
  public @Nullable Path getFileName() {
    return getNameCount() == 0 ? null : getName(getNameCount() - 1);
  }

  @Override
  public @Nullable Path getParent() {
    int count = segments.size() - 1;
    return count < (absolute ? 0 : 1) ? null : with(absolute, segments.subList(0, count));
  }

  /** The empty path has one name, which is empty. */
  @Override
  public int getNameCount() {
    return text.isEmpty() ? 1 : segments.size();
  }

  @Override
  public Path getName(int index) {
    return subpath(index, index + 1);
  }

  @Override
  public Path subpath(int begin, int end) {
    if (begin < 0 || begin >= end || end > getNameCount()) {
      throw new IllegalArgumentException(
          "\"" + text + "\" has no names from " + begin + " to " + end);
    }
    return text.isEmpty() ? this : with(false, segments.subList(begin, end));
  }

  @Override
  public boolean startsWith(Path other) {
    return requireNonNull(other) instanceof TxPath start
        && isKin(start)
        && start.absolute == absolute
        && holds(start, 0);
  }

  @Override
  public boolean endsWith(Path other) {
    return requireNonNull(other) instanceof TxPath end
        && isKin(end)
        && (end.absolute ? equals(end) : holds(end, segments.size() - end.segments.size()));
  }

  @Override
  public TxPath normalize() {
    List<String> kept = new ArrayList<>();
    for (String segment : segments) {
      int last = kept.size() - 1;
      if (!segment.equals("..")) {
        if (!segment.equals(".")) {
          kept.add(segment);
        }
      } else if (last >= 0 && !kept.get(last).equals("..")) {
        kept.remove(last);
      } else if (!absolute) {
        kept.add(segment);
      }
    }
    return with(absolute, kept);
  }

  @Override
  public TxPath resolve(Path other) {
    TxPath child = system.own(other);
    if (child.absolute) {
      return child;
    }
    List<String> joined = new ArrayList<>(segments);
    joined.addAll(child.segments);
    return with(absolute, joined);
  }

  @Override
  public Path relativize(Path other) {
    TxPath target = system.own(other);
    if (target.absolute != absolute) {
      throw new IllegalArgumentException("only one of " + text + " and " + other + " is absolute");
    }
    if (text.isEmpty()) {
      return target;
    }
    List<String> from = normalize().segments;
    List<String> to = target.normalize().segments;
    int shared = 0;
    while (shared < Math.min(from.size(), to.size()) && from.get(shared).equals(to.get(shared))) {
      shared++;
    }
    if (from.subList(shared, from.size()).contains("..")) {
      throw new IllegalArgumentException("no relative path leads from " + text + " to " + other);
    }
    List<String> way = new ArrayList<>(Collections.nCopies(from.size() - shared, ".."));
    way.addAll(to.subList(shared, to.size()));
    return with(false, way);
  }

  @Override
  public URI toUri() {
    return system.provider().uriOf(toAbsolutePath());
  }

  @Override
  public TxPath toAbsolutePath() {
    return absolute ? this : with(true, segments);
  }

  @Override
  public Path toRealPath(LinkOption... options) throws IOException {
    return system.provider().realPath(this);
  }

  @Override
  public WatchKey register(
      WatchService watcher, WatchEvent.Kind<?>[] events, WatchEvent.Modifier... modifiers) {
    requireNonNull(watcher);
    throw new ProviderMismatchException("a transaction's files cannot be watched");
  }

  /** Orders by code point, as the default file system's comparison of UTF-8 bytes does. */
  @Override
  public int compareTo(Path other) {
    TxPath that = (TxPath) other;
    if (!isKin(that)) {
      throw new ClassCastException(other + " is a path of another transaction");
    }
    return Arrays.compare(text.codePoints().toArray(), that.text.codePoints().toArray());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TxPath that && isKin(that) && text.equals(that.text);
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  @Override
  public String toString() {
    return text;
  }

  private boolean isKin(TxPath other) {
    return system.equals(other.system);
  }

  /** The empty path is a part of no path but itself. */
  private boolean holds(TxPath part, int at) {
    int end = at + part.segments.size();
    return part.text.isEmpty()
        ? text.isEmpty()
        : at >= 0 && end <= segments.size() && segments.subList(at, end).equals(part.segments);
  }

  private TxPath with(boolean isAbsolute, List<String> names) {
    return new TxPath(system, isAbsolute, names);
  }
}
