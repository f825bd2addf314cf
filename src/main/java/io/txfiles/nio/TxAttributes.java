package io.txfiles.nio;

import io.txfiles.ResourceAttributes;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A resource's attributes, with the size that its channels have given it. */
record TxAttributes(ResourceAttributes stored, long size) implements PosixFileAttributes {

  /** The owner and the group of everything, because the contract has neither. */
  enum Owner implements GroupPrincipal {
    STORE;

    @Override
    public String getName() {
      return "txfiles";
    }

    @Override
    public String toString() {
      return getName();
    }
  }

  /** Returns the attributes of a view by their names. */
  Map<String, @Nullable Object> byName(String view) {
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    if (!view.equals("owner")) {
      values.put("size", size);
      values.put("lastModifiedTime", lastModifiedTime());
      values.put("lastAccessTime", lastAccessTime());
      values.put("creationTime", creationTime());
      values.put("isRegularFile", isRegularFile());
      values.put("isDirectory", isDirectory());
      values.put("isSymbolicLink", isSymbolicLink());
      values.put("isOther", isOther());
      values.put("fileKey", fileKey());
    }
    if (!view.equals("basic")) {
      values.put("owner", owner());
    }
    if (view.equals("posix")) {
      values.put("group", group());
      values.put("permissions", permissions());
    }
    return values;
  }

  @Override
  public FileTime lastModifiedTime() {
    return stored.lastModifiedTime();
  }

  @Override
  public FileTime lastAccessTime() {
    return stored.lastAccessTime();
  }

  @Override
  public FileTime creationTime() {
    return stored.creationTime();
  }

  @Override
  public boolean isRegularFile() {
    return stored.isRegularFile();
  }

  @Override
  public boolean isDirectory() {
    return stored.isDirectory();
  }

  @Override
  public boolean isSymbolicLink() {
    return stored.isSymbolicLink();
  }

  @Override
  public boolean isOther() {
    return stored.isOther();
  }

  @Override
  public @Nullable Object fileKey() {
    return null;
  }

  @Override
  public UserPrincipal owner() {
    return Owner.STORE;
  }

  @Override
  public GroupPrincipal group() {
    return Owner.STORE;
  }

  @Override
  public Set<PosixFilePermission> permissions() {
    return stored.permissions();
  }
}
