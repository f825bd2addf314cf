package io.txfiles.internal;

import io.txfiles.StoreException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.NotLinkException;

/** The JDK's exceptions for file conditions, worded to name the store, the file and the cause. */
public record FileErrors(String store) {

  public NoSuchFileException missing(String name) {
    return missing(name, "no such file or folder");
  }

  public NoSuchFileException missing(String name, String reason) {
    return new NoSuchFileException(name, null, in(reason));
  }

  public FileAlreadyExistsException exists(String name) {
    return new FileAlreadyExistsException(name, null, in("already exists"));
  }

  public DirectoryNotEmptyException notEmpty(String name) {
    return new NotEmpty(name, name + ": " + in("the folder is not empty"));
  }

  public NotDirectoryException notFolder(String name, Attributes.Kind found) {
    return new NotFolder(name, name + ": " + in(describe(found) + ", not a folder"));
  }

  public FileSystemException notFile(String name, Attributes.Kind found) {
    return refused(name, describe(found) + ", not a regular file");
  }

  public NotLinkException notLink(String name) {
    return new NotLinkException(name, null, in("not a symbolic link"));
  }

  public FileSystemException intoItself(String from, String to) {
    return new FileSystemException(from, to, in("a folder cannot go into itself"));
  }

  public AccessDeniedException readOnly(String name) {
    return denied(name, "the transaction is read-only");
  }

  public AccessDeniedException denied(String name, String reason) {
    return new AccessDeniedException(name, null, in(reason));
  }

  public FileSystemException refused(String name, String reason) {
    return new FileSystemException(name, null, in(reason));
  }

  /** Returns the size of a file that is to be read whole, or refuses that. */
  public int arraySize(String name, long size) throws FileSystemException {
    if (size > Integer.MAX_VALUE - 8) {
      throw refused(name, size + " bytes do not fit an array; use a stream");
    }
    return (int) size;
  }

  /** Returns what the file system said, without the paths that it was said of. */
  public static String reasonOf(IOException failure) {
    Throwable cause = failure;
    while (cause instanceof StoreException && cause.getCause() != null) {
      cause = cause.getCause();
    }
    if (!(cause instanceof FileSystemException named)) {
      return String.valueOf(cause.getMessage());
    }
    if (named.getReason() != null) {
      return named.getReason();
    }
    if (named instanceof NoSuchFileException && named.getOtherFile() != null) {
      // A rename does not say which end is missing, and this is how exFAT refuses a name.
      return "the file system does not accept the name, or its folder is missing";
    }
    String what =
        named instanceof AccessDeniedException
            ? "permission denied"
            : named instanceof FileAlreadyExistsException
                ? "is in the way"
                : named instanceof NoSuchFileException
                    ? "is missing"
                    : named.getClass().getSimpleName();
    return named instanceof AccessDeniedException ? what : named.getFile() + " " + what;
  }

  private String in(String reason) {
    return reason + " (store " + store + ")";
  }

  private static String describe(Attributes.Kind kind) {
    return switch (kind) {
      case FILE -> "is a file";
      case FOLDER -> "is a folder";
      case LINK -> "is a symbolic link, which is never followed";
      case OTHER -> "is a device, pipe or socket";
    };
  }

  // The JDK gives these two classes no constructor that takes a reason.

  private static final class NotEmpty extends DirectoryNotEmptyException {
    private static final long serialVersionUID = 1L;
    private final String message;

    NotEmpty(String name, String message) {
      super(name);
      this.message = message;
    }

    @Override
    public String getMessage() {
      return message;
    }
  }

  private static final class NotFolder extends NotDirectoryException {
    private static final long serialVersionUID = 1L;
    private final String message;

    NotFolder(String name, String message) {
      super(name);
      this.message = message;
    }

    @Override
    public String getMessage() {
      return message;
    }
  }
}
