package io.txfiles.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.Objects;
import picocli.CommandLine.ParameterException;

/** Words exceptions for people. */
final class Failures {
  private Failures() {}

  static String describe(Throwable failure) {
    String message = Objects.requireNonNullElse(failure.getMessage(), failure.toString());
    if (failure instanceof UncheckedIOException unchecked) {
      return describe(Objects.requireNonNull(unchecked.getCause()));
    } else if (failure instanceof FileSystemException e && isOnlyNames(e)) {
      return message + ": " + reason(e);
    } else if (failure instanceof OutOfMemoryError) {
      return "out of memory (" + message + "); give java a larger -Xmx";
    } else if (failure instanceof IOException
        || failure instanceof IllegalArgumentException
        || failure instanceof ParameterException
        || failure instanceof UsageException) {
      return withoutClassNames(message, failure);
    }
    return failure.toString();
  }

  /** Returns why an operation on a file failed, without the file's name. */
  static String reason(IOException failure) {
    if (!(failure instanceof FileSystemException e)) {
      return describe(failure);
    } else if (e.getReason() != null) {
      return e.getReason();
    } else if (e instanceof NoSuchFileException) {
      return "no such file or folder";
    } else if (e instanceof AccessDeniedException) {
      return "permission denied";
    } else if (e instanceof FileAlreadyExistsException) {
      return "already exists";
    } else if (e instanceof NotDirectoryException) {
      return "not a folder";
    } else if (e instanceof DirectoryNotEmptyException) {
      return "the folder is not empty";
    }
    return e.getClass().getSimpleName();
  }

  /** The library may quote a cause with its class. */
  private static String withoutClassNames(String message, Throwable failure) {
    for (Throwable cause = failure.getCause(); cause != null; cause = cause.getCause()) {
      if (cause instanceof IOException && message.contains(cause.toString())) {
        return message.replace(cause.toString(), describe(cause));
      }
    }
    return message;
  }

  /** The JDK leaves the commonest reasons to the exception's class. */
  private static boolean isOnlyNames(FileSystemException e) {
    String names = new FileSystemException(e.getFile(), e.getOtherFile(), null).getMessage();
    return names != null && names.equals(e.getMessage());
  }
}
