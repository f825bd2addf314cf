package io.txfiles.core;

import static java.util.Objects.requireNonNull;

import io.txfiles.ResourceAttributes;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A name as a transaction sees it, and the way to it.
 *
 * @param name as the store spells it
 * @param node null if it is absent
 * @param changed whether that is not yet committed
 * @param committed what is committed under the name
 * @param parent null for the root and what is directly in it
 */
public record Found<N extends Node>(
    String name,
    @Nullable N node,
    boolean changed,
    @Nullable N committed,
    @Nullable Found<N> parent) {

  /** Returns the node of a name that is known to exist. */
  public N existing() {
    return requireNonNull(node);
  }

  boolean exists() {
    return node != null;
  }

  boolean is(Kind kind) {
    return node != null && node.kind() == kind;
  }

  boolean isCommittedFolder() {
    return committed != null && committed.kind() == Kind.FOLDER;
  }

  long committedVersion() {
    return committed == null ? ResourceAttributes.NO_VERSION : committed.version();
  }

  /** Returns this, or throws if the name is absent. */
  Found<N> require(FileErrors errors) throws IOException {
    if (exists()) {
      return this;
    }
    Found<N> obstacle = obstacle();
    if (obstacle == null) {
      throw errors.missing(name);
    }
    String why =
        obstacle.is(Kind.LINK)
            ? " is a symbolic link, which is never followed"
            : " is not a folder";
    throw errors.missing(name, obstacle.name + why);
  }

  /** Returns this, or throws unless the name stands for that kind. */
  Found<N> require(FileErrors errors, Kind wanted) throws IOException {
    Kind kind = require(errors).existing().kind();
    if (kind == wanted) {
      return this;
    }
    throw switch (wanted) {
      case FOLDER -> errors.notFolder(name, kind);
      case LINK -> errors.notLink(name);
      case FILE, OTHER -> errors.notFile(name, kind);
    };
  }

  /** Returns the ancestor that is no folder, if there is one. */
  @Nullable Found<N> obstacle() {
    if (parent == null || parent.is(Kind.FOLDER)) {
      return null;
    }
    return parent.exists() ? parent : parent.obstacle();
  }
}
