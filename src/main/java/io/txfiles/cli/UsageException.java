package io.txfiles.cli;

/** The arguments make no sense, whatever is on the disk. */
final class UsageException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  UsageException(String message) {
    super(message);
  }
}
