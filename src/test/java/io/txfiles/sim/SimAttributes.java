package io.txfiles.sim;

import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** An inode's attributes at one moment. Its key is the inode, so no two disks share a key. */
record SimAttributes(Inode fileKey, long size, int links, Metadata metadata)
    implements PosixFileAttributes {
  /** Returns all that the named view shows. */
  Map<String, Object> inView(String view) {
    Map<String, Object> all = new HashMap<>();
    if (!view.equals("basic")) {
      all.put("owner", owner());
    }
    if (view.equals("unix")) {
      all.put("nlink", links);
      all.put("ino", metadata.number());
    }
    if (view.equals("posix") || view.equals("unix")) {
      all.put("group", group());
      all.put("permissions", permissions());
    }
    if (!view.equals("owner")) {
      all.put("lastModifiedTime", lastModifiedTime());
      all.put("lastAccessTime", lastAccessTime());
      all.put("creationTime", creationTime());
      all.put("size", size);
      all.put("fileKey", fileKey);
      all.put("isRegularFile", isRegularFile());
      all.put("isDirectory", isDirectory());
      all.put("isSymbolicLink", isSymbolicLink());
      all.put("isOther", isOther());
    }
    return all;
  }

  @Override
  public FileTime lastModifiedTime() {
    return metadata.modified();
  }

  @Override
  public FileTime lastAccessTime() {
    return metadata.modified();
  }

  @Override
  public FileTime creationTime() {
    return metadata.modified();
  }

  @Override
  public boolean isRegularFile() {
    return fileKey instanceof FileInode;
  }

  @Override
  public boolean isDirectory() {
    return fileKey instanceof DirectoryInode;
  }

  @Override
  public boolean isSymbolicLink() {
    return fileKey instanceof Inode.Symlink;
  }

  @Override
  public boolean isOther() {
    return false;
  }

  @Override
  public UserPrincipal owner() {
    return metadata.owner();
  }

  @Override
  public GroupPrincipal group() {
    return metadata.group();
  }

  @Override
  public Set<PosixFilePermission> permissions() {
    return new HashSet<>(metadata.permissions());
  }
}
