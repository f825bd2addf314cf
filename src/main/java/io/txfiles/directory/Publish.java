package io.txfiles.directory;

/** How a commit puts a file's new content in place. All ways are equally durable. */
public enum Publish {
  /** By an atomic rename, so other programs see the file whole, old or new. The default. */
  RENAME,
  /**
   * By overwriting files of up to 64 KiB, which is faster. For stores that no other program reads
   * while they are open, or after a crash until they have been opened again.
   */
  IN_PLACE,
  /**
   * By an atomic rename in the background, which is fastest. A commit returns once it is logged,
   * and transactions see it at once. Other programs see each file whole, and within a second while
   * the disk keeps up, but not every state of a file that changes often. {@link
   * DirectoryStore#flush} waits for the files.
   */
  DEFERRED
}
