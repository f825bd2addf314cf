package io.txfiles.directory.log;

import java.io.IOException;
import java.nio.file.Path;

/** The log could not grow. Nothing of the entry was written. */
public final class LogFullException extends IOException {
  private static final long serialVersionUID = 1L;

  LogFullException(Path file, IOException cause) {
    super("could not extend " + file + ": " + cause.getMessage(), cause);
  }
}
