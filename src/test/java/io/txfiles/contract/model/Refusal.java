package io.txfiles.contract.model;

import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.NotLinkException;

/** The kinds of file condition that a caller can tell apart. */
enum Refusal {
  MISSING(NoSuchFileException.class),
  EXISTS(FileAlreadyExistsException.class),
  NOT_EMPTY(DirectoryNotEmptyException.class),
  NOT_FOLDER(NotDirectoryException.class),
  NOT_LINK(NotLinkException.class),
  OTHER(FileSystemException.class);

  private final Class<? extends FileSystemException> type;

  Refusal(Class<? extends FileSystemException> type) {
    this.type = type;
  }

  static Refusal of(FileSystemException failure) {
    for (Refusal refusal : values()) {
      if (refusal.type.isInstance(failure)) {
        return refusal;
      }
    }
    throw new AssertionError(failure);
  }
}
