package io.txfiles.lock;

/**
 * The usual sets of levels, for {@link LockManager#builder(LockPreset)}. Where a preset lacks a
 * mode, it gives the next stronger one.
 */
public enum LockPreset {
  /** One holder at a time. */
  EXCLUSIVE(1),
  /** Many readers, or one writer. */
  READ_WRITE(2),
  /** As {@link #READ_WRITE}, and one of the readers may reserve the right to write. */
  READ_UPGRADE_WRITE(3);

  private final int maxLevel;

  LockPreset(int maxLevel) {
    this.maxLevel = maxLevel;
  }

  /** Level 1. */
  public LockRequest read() {
    return LockRequest.of(1);
  }

  /** For a reader that may write later. Only one owner holds it, so two cannot deadlock there. */
  public LockRequest upgrade() {
    return LockRequest.of(Math.min(2, maxLevel));
  }

  /** The highest level, which excludes everybody else. */
  public LockRequest write() {
    return LockRequest.of(maxLevel);
  }
}
