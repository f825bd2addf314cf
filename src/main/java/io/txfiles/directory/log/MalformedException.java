package io.txfiles.directory.log;

import java.io.IOException;
import java.nio.file.Path;

/** Bytes that could be read, but are not what we wrote. */
public final class MalformedException extends IOException {
  private static final long serialVersionUID = 1L;

  MalformedException(Path file, long position, String found) {
    super(file + " is damaged at byte " + position + ": found " + found);
  }
}
