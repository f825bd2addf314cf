package io.txfiles.sim;

/** What goes wrong with a {@link Call}. A close frees its descriptor whatever the fault. */
public enum Fault {
  NONE,
  /** The call fails without effect, except that a force of a file marks its sectors clean. */
  FAIL_BEFORE,
  /** The call takes full effect, then fails. */
  FAIL_AFTER,
  /** A read or write moves half its bytes, at least one. For other calls, {@link #NONE}. */
  SHORT,
  /** A read or write moves half its bytes, then fails. For other calls, {@link #FAIL_BEFORE}. */
  PARTIAL_THEN_FAIL,
  /** {@link #FAIL_BEFORE}, saying "No space left on device". */
  DISK_FULL,
  /** {@link #FAIL_BEFORE}, with an {@code AccessDeniedException}. */
  DENIED,
  /** A rename fails as one into another quota or mount does. */
  CROSS_DEVICE,
  /** A force returns normally and saves nothing. For other calls, {@link #NONE}. */
  IGNORE
}
