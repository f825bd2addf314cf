package io.txfiles.directory.disk;

/** A file's mode and owner. A part that is {@link #UNSET} is left to the file system. */
public record Access(int mode, int uid, int gid) {
  public static final int UNSET = -1;
  public static final Access DEFAULT = new Access(UNSET, UNSET, UNSET);

  public Access withMode(int mode) {
    return new Access(mode, uid, gid);
  }

  /** Adds permission bits, if the mode is set. */
  public Access plus(int bits) {
    return mode == UNSET ? this : withMode(mode | bits);
  }

  public boolean isExecutable() {
    return mode != UNSET && (mode & 0111) != 0;
  }

  public boolean has(int bits) {
    return mode != UNSET && (mode & bits) == bits;
  }
}
