package io.txfiles.core;

/** How much a lookup must find out about a name. */
public enum Detail {
  /** Its kind, size and version, which may be cheaper to get. */
  BASIC,
  FULL
}
