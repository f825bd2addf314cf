package io.txfiles.postgres;

import io.txfiles.Isolation;
import io.txfiles.StoreDamagedException;
import io.txfiles.internal.FileErrors;
import io.txfiles.postgres.Claim.Mode;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A transaction's reads, with the locks that its isolation level asks for. Names are normal. */
final class Reads {
  /** Does something with a file's content, and returns null if the content was gone. */
  interface Use<T> {
    @Nullable T on(Entry file) throws SQLException;
  }

  private final FileErrors errors;
  private final Isolation isolation;
  private final Tree tree;
  private final Locks locks;
  private final Versions versions;

  Reads(FileErrors errors, Isolation isolation, Tree tree, Locks locks, Versions versions) {
    this.errors = errors;
    this.isolation = isolation;
    this.tree = tree;
    this.locks = locks;
    this.versions = versions;
  }

  @Nullable Entry find(String name) throws IOException, SQLException {
    Isolation level = levelFor(name);
    if (level == Isolation.SERIALIZABLE) {
      locks.take(name, Mode.PIN);
      Entry entry = tree.get(name);
      return entry == null && locks.take(name, Mode.LIST) ? tree.get(name) : entry;
    }
    Entry entry = tree.get(name);
    if (level == Isolation.REPEATABLE_READ && entry != null && locks.take(name, Mode.PIN)) {
      return tree.get(name);
    }
    if (!locks.holds(name, Mode.PIN)) {
      versions.readUnlocked(name, entry);
    }
    return entry;
  }

  Entry get(String name) throws IOException, SQLException {
    Entry entry = find(name);
    if (entry == null) {
      throw errors.missing(name);
    }
    return entry;
  }

  List<String> list(String folder) throws IOException, SQLException {
    switch (isolation) {
      case SERIALIZABLE -> locks.take(folder, Mode.LIST);
      case REPEATABLE_READ -> find(folder);
      case READ_COMMITTED, READ_UNCOMMITTED -> {}
    }
    Map<String, Entry> children = tree.list(folder);
    Entry self = children.remove("");
    if (self == null) {
      throw errors.missing(folder);
    }
    if (!self.isFolder()) {
      throw errors.notFolder(folder, self.kind());
    }
    return List.copyOf(children.keySet());
  }

  /** Uses a file's content. Without a lock, a commit may replace it first, and we look again. */
  <T> T content(String name, Use<T> use) throws IOException, SQLException {
    for (Entry tried = null; ; ) {
      Entry file = get(name);
      if (file.isFolder()) {
        throw errors.notFile(name, file.kind());
      }
      if (file.equals(tried)) {
        throw damaged(name);
      }
      T result = use.on(file);
      if (result != null) {
        return result;
      }
      tried = file;
    }
  }

  StoreDamagedException damaged(String name) {
    return new StoreDamagedException(
        "store " + errors.store() + ": txfiles.chunks lacks part of the content of " + name, null);
  }

  private Isolation levelFor(String name) {
    return versions.isOptimistic(name) ? Isolation.READ_COMMITTED : isolation;
  }
}
