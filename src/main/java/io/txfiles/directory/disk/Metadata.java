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
import java.nio.file.attribute.PosixFilePermission;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** How much a file system tells of a file. Links are never followed. */
public enum Metadata {
  /** Kind, size and time: all that a read needs, and the cheapest to get. */
  BASIC,
  /** Also permissions. */
  POSIX,
  /** Also the file's number, and how many names it has. */
  LINKS,

  /** Also owner, group and device, as numbers: looking up their names would be slow. */
  UNIX;

  private static final String LINKS_ATTRIBUTES =
      "unix:permissions,isRegularFile,isDirectory,isSymbolicLink,nlink,ino,size,lastModifiedTime,fileKey";
  private static final String UNIX_ATTRIBUTES =
      "unix:mode,uid,gid,nlink,dev,ino,size,lastModifiedTime,fileKey";

  public static Metadata of(FileSystem fileSystem) {
    Set<String> views = fileSystem.supportedFileAttributeViews();
    // Other providers, jimfs among them, have a "unix" view that cannot be written.
    if (views.contains("unix")) {
      return fileSystem.equals(FileSystems.getDefault()) ? UNIX : LINKS;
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
        case LINKS -> withLinks(Files.readAttributes(path, LINKS_ATTRIBUTES, NOFOLLOW_LINKS));
        case UNIX -> from(Files.readAttributes(path, UNIX_ATTRIBUTES, NOFOLLOW_LINKS));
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
    Kind kind = kindOf(found.isRegularFile(), found.isDirectory(), found.isSymbolicLink());
    long modified = found.lastModifiedTime().to(NANOSECONDS);
    return new Stat(kind, found.size(), modified, access, 1, 0, 0, found.fileKey());
  }

  private static Stat withLinks(Map<String, Object> found) {
    Set<PosixFilePermission> permissions = new HashSet<>();
    for (Object each : (Set<?>) requireNonNull(found.get("permissions"))) {
      permissions.add((PosixFilePermission) each);
    }
    Kind kind =
        kindOf(is(found, "isRegularFile"), is(found, "isDirectory"), is(found, "isSymbolicLink"));
    return from(found, kind, Access.DEFAULT.withMode(Attributes.modeOf(permissions)), 0);
  }

  private static Stat from(Map<String, Object> found) {
    int mode = number(found, "mode").intValue();
    int type = mode & 0170000;
    return from(
        found,
        kindOf(type == 0100000, type == 0040000, type == 0120000),
        new Access(mode & 07777, number(found, "uid").intValue(), number(found, "gid").intValue()),
        number(found, "dev").longValue());
  }

  private static Stat from(Map<String, Object> found, Kind kind, Access access, long device) {
    return new Stat(
        kind,
        number(found, "size").longValue(),
        ((FileTime) requireNonNull(found.get("lastModifiedTime"))).to(NANOSECONDS),
        access,
        number(found, "nlink").intValue(),
        device,
        number(found, "ino").longValue() & Long.MAX_VALUE,
        found.get("fileKey"));
  }

  private static Kind kindOf(boolean file, boolean folder, boolean link) {
    return file ? Kind.FILE : folder ? Kind.FOLDER : link ? Kind.LINK : Kind.OTHER;
  }

  private static boolean is(Map<String, Object> found, String attribute) {
    return (Boolean) requireNonNull(found.get(attribute));
  }

  private static Number number(Map<String, Object> found, String attribute) {
    return (Number) requireNonNull(found.get(attribute));
  }
}
