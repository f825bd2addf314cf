package io.txfiles.sim;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Collection;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The visible names. jimfs holds them, resolves paths and refuses what Unix would refuse. Its files
 * stay empty: each stands for an {@link Inode}, so that an image copies no bytes.
 */
final class Namespace {
  private static final Configuration UNIX =
      Configuration.unix().toBuilder()
          .setWorkingDirectory("/")
          .setBlockSize(Inode.SECTOR)
          .setMaxCacheSize(0)
          .build();
  private static final AtomicLong DISKS = new AtomicLong();

  final String name = "disk" + DISKS.incrementAndGet();
  final FileSystem jimfs = Jimfs.newFileSystem("sim-" + name, UNIX);
  private final Map<Object, Inode> inodes = new HashMap<>();

  /** Builds the visible tree under {@code root}, and returns the space that it takes. */
  long mount(DirectoryInode root) throws IOException {
    Path path = jimfs.getPath("/");
    register(path, root);
    return root.space() + mount(path, root, new IdentityHashMap<>());
  }

  private long mount(Path folder, DirectoryInode directory, IdentityHashMap<Inode, Path> placed)
      throws IOException {
    long space = 0;
    for (Map.Entry<String, Inode> entry : directory.visible().entrySet()) {
      Path path = folder.resolve(entry.getKey());
      Inode inode = entry.getValue();
      Path earlier = placed.putIfAbsent(inode, path);
      add(path, inode, earlier);
      space += earlier == null ? inode.space() : 0;
      space += inode instanceof DirectoryInode child ? mount(path, child, placed) : 0;
    }
    return space;
  }

  Collection<Inode> inodes() {
    return inodes.values();
  }

  Inode get(Path path, LinkOption... options) throws IOException {
    return inodes.get(key(path, options));
  }

  @Nullable Inode find(Path path, LinkOption... options) throws IOException {
    try {
      return get(path, options);
    } catch (NoSuchFileException e) {
      return null;
    }
  }

  /** Gives {@code inode} a name. {@code existing} is another of its names, if it has one. */
  void add(Path path, Inode inode, @Nullable Path existing) throws IOException {
    if (inode instanceof Inode.Symlink link) {
      Files.createSymbolicLink(path, jimfs.getPath(link.text));
    } else if (inode instanceof DirectoryInode) {
      Files.createDirectory(path);
    } else if (existing == null) {
      Files.createFile(path);
    } else {
      Files.createLink(path, existing);
    }
    register(path, inode);
  }

  void remove(Path path) throws IOException {
    Object key = key(path, NOFOLLOW_LINKS);
    Files.delete(path);
    unregister(key);
  }

  void rename(Path from, Path to, boolean replacing) throws IOException {
    Object replaced = replacing ? key(to, NOFOLLOW_LINKS) : null;
    Files.move(from, to, REPLACE_EXISTING);
    if (replaced != null) {
      unregister(replaced);
    }
  }

  private void register(Path path, Inode inode) throws IOException {
    inodes.put(key(path, NOFOLLOW_LINKS), inode);
    inode.names++;
  }

  private void unregister(Object key) {
    Inode inode = inodes.get(key);
    inode.names--;
    // jimfs cannot hard-link a symbolic link, so each of its names has a key of its own.
    if (inode.names == 0 || inode instanceof Inode.Symlink) {
      inodes.remove(key);
    }
  }

  private static Object key(Path path, LinkOption... options) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class, options).fileKey();
  }
}
