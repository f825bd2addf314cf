package io.txfiles;

import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How the operating system says that a disk is full. The JDK gives no error number, only the
 * system's words, which the C library translates.
 */
final class DiskFullWordings {
  private static final Pattern ENGLISH =
      Pattern.compile(
          String.join(
              "|",
              "No space left on device",
              "Disk quota exceeded",
              "Disc quota exceeded", // macOS and the BSDs
              "Quota exceeded", // musl
              // Windows, whose full stop and line break some JDKs keep.
              "(There is not enough space on the disk|The disk is full)[.\\s]*",
              "The requested file operation failed because the storage quota was exceeded(?s).*"));

  private static final @Nullable String TRANSLATED = provokeNoSpace();

  private DiskFullWordings() {}

  /** The whole reason must match, since a longer message may quote the name of a user's file. */
  static boolean match(IOException failure) {
    String reason = reasonOf(failure);
    return reason != null && (ENGLISH.matcher(reason).matches() || reason.equals(TRANSLATED));
  }

  private static @Nullable String reasonOf(IOException failure) {
    String message = failure.getMessage();
    if (failure instanceof FileSystemException named) {
      return named.getReason();
    }
    if (failure instanceof FileNotFoundException) {
      return message == null ? null : lastBracket(message);
    }
    return message;
  }

  /** Takes the reason from java.io's "name (reason)". Either may have brackets of its own. */
  private static @Nullable String lastBracket(String message) {
    int depth = 0;
    for (int i = message.length() - 1; i >= 0 && message.endsWith(")"); i--) {
      if (message.charAt(i) == ')') {
        depth++;
      } else if (message.charAt(i) == '(' && --depth == 0) {
        return message.substring(i + 1, message.length() - 1);
      }
    }
    return null;
  }

  private static @Nullable String provokeNoSpace() {
    Path device = Path.of("/dev/full");
    try {
      if (Files.readAttributes(device, BasicFileAttributes.class).isOther()) {
        // Not a channel, which would fail in other words if this thread has been interrupted.
        try (OutputStream out = new FileOutputStream(device.toFile())) {
          out.write(0);
        }
      }
      return null;
    } catch (FileSystemException | FileNotFoundException | SecurityException noDevice) {
      return null;
    } catch (IOException full) {
      return full.getMessage();
    }
  }
}
