package io.txfiles.directory;

/** How a commit puts a file's new content in place. Both ways are equally durable. */
public enum Publish {
  /** By an atomic rename, so other programs see the file whole, old or new. The default. */
  RENAME,
  /**
   * By overwriting files of up to 64 KiB, which is faster. For stores that no other program reads
   * while they are open, or after a crash until they have been opened again.
   */
  IN_PLACE
}
