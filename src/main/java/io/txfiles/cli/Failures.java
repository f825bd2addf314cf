package io.txfiles.cli;

import io.txfiles.PublishDelayedException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ParameterException;

/** Words exceptions for people. */
final class Failures {
  private static final Map<Class<? extends FileSystemException>, String> REASONS =
      Map.of(
          NoSuchFileException.class, "no such file or folder",
          AccessDeniedException.class, "permission denied",
          FileAlreadyExistsException.class, "already exists",
          NotDirectoryException.class, "not a folder",
          DirectoryNotEmptyException.class, "the folder is not empty");

  private static final Pattern QUOTED_IO_ERROR =
      Pattern.compile("(?<=^|: )((?:java\\.io|java\\.nio\\.file|io\\.txfiles)\\.\\w+Exception): ");

  private Failures() {}

  static String describe(Throwable failure) {
    String message = Objects.requireNonNullElse(failure.getMessage(), failure.toString());
    if (failure instanceof UncheckedIOException unchecked) {
      return describe(Objects.requireNonNull(unchecked.getCause()));
    } else if (failure instanceof FileSystemException e && isOnlyNames(e)) {
      return message + ": " + reason(e);
    } else if (failure instanceof PublishDelayedException delay) {
      return WaitReport.describe(delay);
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
    }
    return REASONS.entrySet().stream()
        .filter(known -> known.getKey().isInstance(e))
        .map(Map.Entry::getValue)
        .findAny()
        .orElse(e.getClass().getSimpleName());
  }

  /**
   * Words a failure of which another process gave only the message. The class of anything but an
   * I/O error stays, as it does in {@link #describe}.
   */
  static String reword(String message) {
    Matcher quoted = QUOTED_IO_ERROR.matcher(message);
    if (!quoted.find()) {
      return message;
    }
    String type = quoted.group(1);
    String rest = reword(message.substring(quoted.end()));
    return message.substring(0, quoted.start())
        + REASONS.entrySet().stream()
            .filter(known -> known.getKey().getName().equals(type))
            .map(known -> rest + ": " + known.getValue())
            .findAny()
            .orElse(rest);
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
