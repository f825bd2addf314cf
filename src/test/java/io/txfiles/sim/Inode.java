package io.txfiles.sim;

import java.util.Map;

/** A file, directory or symbolic link, visible and durable. Its {@link Volume} guards it. */
abstract sealed class Inode permits FileInode, DirectoryInode, Inode.Symlink {
  static final int SECTOR = 512;

  Metadata metadata;
  private Metadata savedMetadata;
  int names;
  int descriptors;

  /** Where it was last renamed to. */
  String renamedTo;

  Inode(Metadata metadata) {
    this.metadata = metadata;
    this.savedMetadata = metadata;
  }

  long length() {
    return 0;
  }

  final long space() {
    return SECTOR + (long) sectorsFor(length()) * SECTOR;
  }

  static int sectorsFor(long length) {
    return Math.toIntExact((length + SECTOR - 1) / SECTOR);
  }

  /** Saves what {@code force(false)} saves. */
  void force() {}

  void forceFailed() {}

  final void saveMetadata() {
    savedMetadata = metadata;
  }

  void sync() {
    force();
    saveMetadata();
  }

  /** Returns a durable copy as a cut leaves it. {@code images} keeps hard links together. */
  final Inode afterCut(Luck luck, Map<Inode, Inode> images) {
    Inode image = images.get(this);
    if (image == null) {
      image = blank(metadata.afterCut(savedMetadata, luck));
      images.put(this, image);
      cutInto(image, luck, images);
    }
    return image;
  }

  /** Returns a copy with the same visible and unsynced state. */
  final Inode copy(Map<Inode, Inode> copies) {
    Inode copy = copies.get(this);
    if (copy == null) {
      copy = blank(savedMetadata);
      copy.metadata = metadata;
      copies.put(this, copy);
      copyInto(copy, copies);
    }
    return copy;
  }

  abstract Inode blank(Metadata metadata);

  void cutInto(Inode blank, Luck luck, Map<Inode, Inode> images) {}

  void copyInto(Inode blank, Map<Inode, Inode> copies) {}

  /** Its text never changes, so it is durable with its name. */
  static final class Symlink extends Inode {
    final String text;

    Symlink(Metadata metadata, String text) {
      super(metadata);
      this.text = text;
    }

    @Override
    Inode blank(Metadata metadata) {
      return new Symlink(metadata, text);
    }
  }
}
