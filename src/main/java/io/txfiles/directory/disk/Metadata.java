package io.txfiles.directory.disk;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.txfiles.internal.Attributes;
import io.txfiles.internal.Attributes.Kind;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFileAttributes;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** How much a file system tells of a file. Links are never followed. */
public enum Metadata {
  /** Kind, size and time: all that a read needs, and the cheapest to get. */
  BASIC,
  /** Also permissions. */
  POSIX,
  /** Also owner, group and device, as numbers: looking up their names would be slow. */
  UNIX;

  public static Metadata of(FileSystem fileSystem) {
    Set<String> views = fileSystem.supportedFileAttributeViews();
    // Other providers, jimfs among them, have a "unix" view that cannot be written.
    if (views.contains("unix") && fileSystem.equals(FileSystems.getDefault())) {
      return UNIX;
    }
    return views.contains("posix") ? POSIX : BASIC;
  }

  /** Returns what is at {@code path}, whose parent is a folder, or null if nothing is. */
  public @Nullable Stat stat(Path path) throws IOException {
    try {
      return switch (this) {
        case BASIC ->
            from(
                Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS),
                Access.DEFAULT);
        case POSIX -> {
          var found = Files.readAttributes(path, PosixFileAttributes.class, NOFOLLOW_LINKS);
          yield from(found, Access.DEFAULT.withMode(Attributes.modeOf(found.permissions())));
        }
        case UNIX ->
            from(
                Files.readAttributes(
                    path,
                    "unix:mode,uid,gid,nlink,dev,size,lastModifiedTime,fileKey",
                    NOFOLLOW_LINKS));
      };
    } catch (NoSuchFileException e) {
      return null;
    }
  }

  /** Returns what is at {@code path}, which must exist. */
  public Stat require(Path path) throws IOException {
    Stat stat = stat(path);
    if (stat == null) {
      throw new NoSuchFileException(path.toString());
    }
    return stat;
  }

  private static Stat from(BasicFileAttributes found, Access access) {
    Kind kind =
        found.isRegularFile()
            ? Kind.FILE
            : found.isDirectory() ? Kind.FOLDER : found.isSymbolicLink() ? Kind.LINK : Kind.OTHER;
    long modified = found.lastModifiedTime().to(NANOSECONDS);
    return new Stat(kind, found.size(), modified, access, 1, 0, found.fileKey());
  }

  private static Stat from(Map<String, Object> found) {
    int mode = number(found, "mode").intValue();
    Kind kind =
        switch (mode & 0170000) {
          case 0100000 -> Kind.FILE;
          case 0040000 -> Kind.FOLDER;
          case 0120000 -> Kind.LINK;
          default -> Kind.OTHER;
        };
    return new Stat(
        kind,
        number(found, "size").longValue(),
        ((FileTime) requireNonNull(found.get("lastModifiedTime"))).to(NANOSECONDS),
        new Access(mode & 07777, number(found, "uid").intValue(), number(found, "gid").intValue()),
        number(found, "nlink").intValue(),
        number(found, "dev").longValue(),
        found.get("fileKey"));
  }

  private static Number number(Map<String, Object> found, String attribute) {
    return (Number) requireNonNull(found.get(attribute));
  }
}
