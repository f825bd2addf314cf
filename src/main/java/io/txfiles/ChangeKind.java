package io.txfiles;

/** What a transaction has done to a name, in the end. */
public enum ChangeKind {
  /** The name was absent, and now has a file, a folder or a link. */
  CREATED,
  /** It has new content, permissions or a new version, or was replaced. */
  CHANGED,
  /** It was there, and is gone. */
  DELETED
}
