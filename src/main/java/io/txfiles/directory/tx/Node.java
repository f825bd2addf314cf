package io.txfiles.directory.tx;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Stat;
import io.txfiles.internal.Attributes.Kind;
import org.jspecify.annotations.Nullable;

/**
 * What a name stands for in a transaction. A file is its origin's bytes followed by its content, so
 * neither an append nor a move reads the file.
 *
 * @param name as it is, or will be, spelled on disk
 * @param kind null if it stands for nothing
 * @param content for a link that is staged, the staged link
 * @param before what is committed under this name
 */
record Node(
    String name,
    @Nullable Kind kind,
    @Nullable Origin origin,
    Content content,
    Access access,
    @Nullable Stat before) {

  /** A committed file, which the transaction's lock keeps as it is. */
  record Origin(String name, Stat stat) {}

  static Node committed(String name, @Nullable Stat stat) {
    return stat == null
        ? absent(name, null)
        : new Node(name, stat.kind(), new Origin(name, stat), Content.EMPTY, stat.access(), stat);
  }

  static Node absent(String name, @Nullable Stat before) {
    return new Node(name, null, null, Content.EMPTY, Access.DEFAULT, before);
  }

  boolean exists() {
    return kind != null;
  }

  long size() {
    return (origin == null ? 0 : origin.stat().size()) + content.length();
  }

  /** Returns whether it starts with what is committed under this very name. */
  boolean extendsItself() {
    return origin != null && origin.name().equals(name);
  }

  Node become(Kind kind, @Nullable Origin origin, Content content, Access access) {
    return new Node(name, kind, origin, content, access, before);
  }

  Node with(Content content) {
    return new Node(name, kind, origin, content, access, before);
  }
}
