package io.txfiles.sim;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A disk's state, and each call's effect on it. Paths here are those of jimfs. The monitor guards
 * the inodes and descriptors too, and nothing blocks under it.
 */
final class Volume {
  record Settings(long capacity, boolean hardLinks, long tickNanos) {
    static final Settings DEFAULT = new Settings(1L << 50, true, 1);
  }

  /** Inodes that belong to no volume yet. */
  record Image(DirectoryInode root, Settings settings, List<Long> unsavedMoves) {}

  /** Where a name is, or would be. */
  private record Slot(DirectoryInode parent, String name) {}

  static final Set<PosixFilePermission> FILE_MODE = mode("rw-r--r--");
  static final Set<PosixFilePermission> DIRECTORY_MODE = mode("rwxr-xr-x");
  private static final Set<PosixFilePermission> SYMLINK_MODE = mode("rwxrwxrwx");

  @GuardedBy("this")
  private final Namespace names;

  @GuardedBy("this")
  final List<SimLock> locks = new ArrayList<>();

  @GuardedBy("this")
  private Settings settings;

  @GuardedBy("this")
  private long used;

  @GuardedBy("this")
  private int descriptors;

  /** When other programs made the renames that are not yet durable, oldest first. */
  @GuardedBy("this")
  private final List<Long> unsavedMoves;

  @GuardedBy("this")
  private long lastNumber;

  final String name;
  final FileSystem jimfs;
  private final DirectoryInode root;

  Volume(Image image) {
    names = new Namespace();
    name = names.name;
    jimfs = names.jimfs;
    root = image.root();
    settings = image.settings();
    unsavedMoves = new ArrayList<>(image.unsavedMoves());
    try {
      used = names.mount(root);
      lastNumber = names.inodes().stream().mapToLong(i -> i.metadata.number()).max().orElseThrow();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static Volume empty() {
    var root = new DirectoryInode(metadata(1, FileTime.from(Instant.now()), DIRECTORY_MODE));
    return new Volume(new Image(root, Settings.DEFAULT, List.of()));
  }

  synchronized Image afterCut(long seed) {
    Luck luck = Luck.of(seed, rehearsal -> root.afterCut(rehearsal, new IdentityHashMap<>()));
    if (!unsavedMoves.isEmpty()) {
      int saved = luck.below(2) == 0 ? unsavedMoves.size() : luck.below(unsavedMoves.size());
      luck.horizon = saved < unsavedMoves.size() ? unsavedMoves.get(saved) : luck.horizon;
    }
    var image = (DirectoryInode) root.afterCut(luck, new IdentityHashMap<>());
    return new Image(image.asTree(), settings, List.of());
  }

  synchronized Image afterKill() {
    return new Image(
        (DirectoryInode) root.copy(new IdentityHashMap<>()), settings, List.copyOf(unsavedMoves));
  }

  synchronized void sync() {
    names.inodes().forEach(Inode::sync);
    unsavedMoves.clear();
  }

  synchronized void force(Inode inode) {
    if (inode instanceof DirectoryInode directory) {
      long last = directory.lastChange();
      unsavedMoves.removeIf(move -> move <= last);
    }
    inode.force();
  }

  synchronized void configure(UnaryOperator<Settings> change) {
    settings = change.apply(settings);
  }

  synchronized long capacity() {
    return settings.capacity();
  }

  synchronized long usedBytes() {
    return used;
  }

  synchronized long freeBytes() {
    return Math.max(0, settings.capacity() - used);
  }

  synchronized int openDescriptors() {
    return descriptors;
  }

  synchronized @Nullable Inode find(Path path, LinkOption... options) throws IOException {
    return names.find(path, options);
  }

  synchronized SimAttributes stat(Path path, LinkOption... options) throws IOException {
    Inode inode = names.get(path, options);
    return new SimAttributes(inode, inode.length(), inode.names, inode.metadata);
  }

  synchronized Path realPath(Path path, LinkOption... options) throws IOException {
    return path.toRealPath(options);
  }

  synchronized Path readLink(Path path) throws IOException {
    return Files.readSymbolicLink(path);
  }

  synchronized void setMetadata(Path path, UnaryOperator<Metadata> change, LinkOption... options)
      throws IOException {
    Inode inode = names.get(path, options);
    Metadata changed = change.apply(inode.metadata);
    boolean sameTime = changed.modified().equals(inode.metadata.modified());
    inode.metadata = sameTime ? changed : changed.withModified(tick(changed.modified()));
  }

  /** Opens a directory, and adds the names in it to {@code into}. */
  synchronized Inode list(Path path, List<Path> into) throws IOException {
    try (DirectoryStream<Path> children = Files.newDirectoryStream(path)) {
      children.forEach(into::add);
    }
    return retain(names.get(path));
  }

  synchronized Inode open(Path path, OpenMode mode) throws IOException {
    if (mode.createNew()) {
      return retain(
          add(path, new FileInode(metadata(++lastNumber, now(), mode.permissions())), null));
    }
    Inode inode = names.find(path, mode.links());
    if (inode == null && mode.create()) {
      // A dangling link creates its target.
      return names.find(path, NOFOLLOW_LINKS) instanceof Inode.Symlink link
          ? open(path.resolveSibling(link.text), mode)
          : retain(
              add(path, new FileInode(metadata(++lastNumber, now(), mode.permissions())), null));
    } else if (inode == null) {
      throw new NoSuchFileException(path.toString());
    } else if (inode instanceof Inode.Symlink) {
      throw refusal(path, "Too many levels of symbolic links");
    } else if (inode instanceof DirectoryInode && mode.write()) {
      throw refusal(path, "Is a directory");
    }
    return retain(inode);
  }

  synchronized void release(Inode inode) {
    descriptors--;
    inode.descriptors--;
    reclaim(inode);
  }

  /** Writes as many of {@code count} bytes as fit, and returns their number. */
  synchronized int write(FileInode file, ByteBuffer from, long position, int count)
      throws IOException {
    long before = file.space();
    long longest = before - Inode.SECTOR + freeBytes() / Inode.SECTOR * Inode.SECTOR;
    if (position >= longest) {
      throw new IOException(Calls.NO_SPACE);
    }
    int fits = (int) Math.min(count, longest - position);
    file.write(from, position, fits);
    used += file.space() - before;
    touch(file);
    return fits;
  }

  synchronized void truncate(FileInode file, long length) {
    if (length < file.length()) {
      long before = file.space();
      file.truncate(length);
      used += file.space() - before;
      touch(file);
    }
  }

  synchronized void mkdir(Path path, Set<PosixFilePermission> permissions) throws IOException {
    add(path, new DirectoryInode(metadata(++lastNumber, now(), permissions)), null);
  }

  synchronized void symlink(Path path, String text) throws IOException {
    add(path, new Inode.Symlink(metadata(++lastNumber, now(), SYMLINK_MODE), text), null);
  }

  synchronized void link(Path path, Path existing) throws IOException {
    Inode inode = names.get(existing, NOFOLLOW_LINKS);
    if (!settings.hardLinks() || inode instanceof DirectoryInode) {
      throw refusal(path, "Operation not permitted");
    }
    add(path, inode, existing);
  }

  synchronized void delete(Path path) throws IOException {
    Inode inode = names.get(path, NOFOLLOW_LINKS);
    Slot slot = slot(path);
    names.remove(path);
    change(slot.parent(), slot.name(), null, inode);
    reclaim(inode);
  }

  synchronized void rename(Path from, Path to, boolean replace) throws IOException {
    Inode inode = names.get(from, NOFOLLOW_LINKS);
    Inode replaced = names.find(to, NOFOLLOW_LINKS);
    if (inode.equals(replaced)) {
      return;
    } else if (replaced != null && !replace) {
      throw new FileAlreadyExistsException(to.toString());
    } else if (replaced != null
        && (inode instanceof DirectoryInode) != (replaced instanceof DirectoryInode)) {
      throw refusal(to, replaced instanceof DirectoryInode ? "Is a directory" : "Not a directory");
    }
    Slot source = slot(from);
    Slot target = slot(to);
    names.rename(from, to, replaced != null);
    inode.renamedTo = to.toString();
    if (source.parent().equals(target.parent())) {
      change(source.parent(), source.name(), target.name(), inode);
    } else {
      change(source.parent(), source.name(), null, inode);
      change(target.parent(), null, target.name(), inode);
    }
    if (replaced != null) {
      reclaim(replaced);
    }
  }

  /** Renames as {@link SimDisk#renameAsNeighbour} says. */
  synchronized void renameWhole(Path from, Path to) throws IOException {
    Inode inode = names.get(from, NOFOLLOW_LINKS);
    if (names.find(to, NOFOLLOW_LINKS) != null) {
      throw new FileAlreadyExistsException(to.toString());
    }
    Slot source = slot(from);
    Slot target = slot(to);
    names.rename(from, to, false);
    long now = DirectoryInode.now();
    source.parent().changeInOrder(source.name(), null, inode, now);
    target.parent().changeInOrder(null, target.name(), inode, now);
    unsavedMoves.add(now);
    for (Path way = to.getParent(); way.getParent() != null; way = way.getParent()) {
      Slot step = slot(way);
      step.parent().putInOrder(step.name());
    }
  }

  @GuardedBy("this")
  private Inode add(Path path, Inode inode, @Nullable Path existing) throws IOException {
    if (names.find(path, NOFOLLOW_LINKS) != null) {
      throw new FileAlreadyExistsException(path.toString());
    }
    Slot slot = slot(path);
    long space = existing == null ? inode.space() : 0;
    if (space > freeBytes()) {
      throw refusal(path, Calls.NO_SPACE);
    }
    names.add(path, inode, existing);
    used += space;
    change(slot.parent(), null, slot.name(), inode);
    return inode;
  }

  @GuardedBy("this")
  private Slot slot(Path path) throws IOException {
    Path parent = path.toAbsolutePath().getParent();
    String last = String.valueOf(path.getFileName());
    if (parent == null || last.equals(".") || last.equals("..")) {
      throw refusal(path, "Invalid argument");
    }
    Inode inode = names.find(parent);
    if (inode instanceof DirectoryInode directory) {
      return new Slot(directory, last);
    }
    throw inode == null
        ? new NoSuchFileException(path.toString())
        : refusal(path, "Not a directory");
  }

  @GuardedBy("this")
  private void change(
      DirectoryInode directory, @Nullable String removed, @Nullable String added, Inode inode) {
    directory.change(removed, added, inode);
    touch(directory);
  }

  @GuardedBy("this")
  private Inode retain(Inode inode) {
    descriptors++;
    inode.descriptors++;
    return inode;
  }

  @GuardedBy("this")
  private void reclaim(Inode inode) {
    if (inode.names == 0 && inode.descriptors == 0) {
      used -= inode.space();
    }
  }

  @GuardedBy("this")
  private void touch(Inode inode) {
    inode.metadata = inode.metadata.withModified(now());
  }

  @GuardedBy("this")
  private FileTime now() {
    return tick(FileTime.from(Instant.now()));
  }

  @GuardedBy("this")
  private FileTime tick(FileTime time) {
    if (settings.tickNanos() == 1) {
      return time;
    }
    long nanos = Duration.between(Instant.EPOCH, time.toInstant()).toNanos();
    return FileTime.from(time.toInstant().minusNanos(Math.floorMod(nanos, settings.tickNanos())));
  }

  private static Metadata metadata(
      long number, FileTime time, Set<PosixFilePermission> permissions) {
    return new Metadata(number, time, permissions, Principals.USER, Principals.GROUP);
  }

  private static Set<PosixFilePermission> mode(String text) {
    return Set.copyOf(PosixFilePermissions.fromString(text));
  }

  private static FileSystemException refusal(Path path, String reason) {
    return new FileSystemException(path.toString(), null, reason);
  }
}
