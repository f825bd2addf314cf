package io.txfiles.core;

/** The ways to lock a name. Each also takes {@link #USE} on every folder above it. */
public enum Mode {
  /** The name is not written, moved or deleted. */
  USE,
  /** The folder gains or loses a child, or is made. Others may do so too, but none may list it. */
  CHANGE,
  /** As {@link #USE}, and a folder keeps its listing, and an absent name stays absent. */
  SCAN,
  /** As {@link #SCAN}, for the name and all beneath it. */
  SCAN_TREE,
  /** Nobody else locks the name, or anything beneath it. */
  WRITE
}
