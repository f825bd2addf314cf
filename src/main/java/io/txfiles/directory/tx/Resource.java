package io.txfiles.directory.tx;

import static java.util.Objects.requireNonNull;

import io.txfiles.ResourceAttributes;
import io.txfiles.core.Node;
import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Content;
import io.txfiles.directory.view.Seen;
import io.txfiles.internal.Attributes.Kind;
import org.jspecify.annotations.Nullable;

/**
 * A file, folder or link. A file is its origin's bytes followed by its content, so neither an
 * append nor a move reads the file.
 *
 * @param origin what is committed under some name, which the transaction has locked
 * @param content for a link that is staged, the staged link
 */
record Resource(Kind kind, @Nullable Seen origin, Content content, Access access) implements Node {

  static Resource committed(Seen seen) {
    return new Resource(seen.stat().kind(), seen, Content.EMPTY, seen.stat().access());
  }

  static Resource empty(Kind kind, Access access) {
    return new Resource(kind, null, Content.EMPTY, access);
  }

  /** Returns whether a lookup found something that the tree has as it is. */
  static boolean isInTree(@Nullable Resource committed) {
    return committed != null && requireNonNull(committed.origin).inTree();
  }

  /** Returns what a lookup found. */
  static @Nullable Stat statOf(@Nullable Resource committed) {
    return committed == null ? null : requireNonNull(committed.origin).stat();
  }

  @Override
  public long version() {
    return origin == null ? ResourceAttributes.NO_VERSION : Stat.version(origin.stat());
  }

  long size() {
    return (origin == null ? 0 : origin.stat().size()) + content.length();
  }

  /** Returns whether it starts with what is committed under this very name. */
  boolean continues(String name) {
    return origin != null && origin.name().equals(name);
  }

  Resource plus(Data data) {
    return new Resource(kind, origin, content.plus(data), access);
  }
}
