package io.txfiles;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How the operating system says that a disk is full. The JDK gives no error number, only the
 * system's words, which the C library translates.
 */
final class DiskFullWordings {
  private static final String NO_SPACE = "No space left on device";
  private static final String OVER_QUOTA = "Disk quota exceeded";

  private static final Pattern ENGLISH =
      Pattern.compile(
          String.join(
              "|",
              NO_SPACE,
              OVER_QUOTA,
              "Disc quota exceeded", // macOS and the BSDs
              "Quota exceeded", // musl
              // Windows, whose full stop and line break some JDKs keep.
              "(There is not enough space on the disk|The disk is full)[.\\s]*",
              "The requested file operation failed because the storage quota was exceeded(?s).*"));

  /** Where glibc's translations are, and where Ubuntu moves them. */
  private static final List<String> CATALOGS =
      List.of("/usr/share/locale", "/usr/share/locale-langpack");

  private static final int CATALOG_MAGIC = 0x950412de;
  private static final Pattern CHARSET = Pattern.compile("charset=(\\S+)");

  private static final Set<String> TRANSLATED = translations();

  private DiskFullWordings() {}

  /** The whole reason must match, since a longer message may quote the name of a user's file. */
  static boolean match(IOException failure) {
    String reason = reasonOf(failure);
    return reason != null && (ENGLISH.matcher(reason).matches() || TRANSLATED.contains(reason));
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

  private static Set<String> translations() {
    Set<String> found = new HashSet<>();
    String noSpace = provokeNoSpace();
    if (noSpace != null) {
      found.add(noSpace);
    }
    // No device provokes the error of a quota, so its words have to be looked up.
    if (!NO_SPACE.equals(noSpace)) {
      CATALOGS.forEach(folder -> readCatalogs(Path.of(folder), found));
    }
    return Set.copyOf(found);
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

  /** Reads every language, as the C library chooses one by rules that Java's locale does not. */
  private static void readCatalogs(Path folder, Set<String> found) {
    try (DirectoryStream<Path> languages = Files.newDirectoryStream(folder)) {
      for (Path language : languages) {
        try {
          readCatalog(Files.readAllBytes(language.resolve("LC_MESSAGES/libc.mo")), found);
        } catch (IOException | IndexOutOfBoundsException | IllegalArgumentException e) {
          // Most languages have no catalog. One that is damaged only loses us its words.
        }
      }
    } catch (IOException | DirectoryIteratorException | SecurityException e) {
      // This system keeps no translations here.
    }
  }

  /** Reads gettext's format: two tables of strings, the originals and their translations. */
  private static void readCatalog(byte[] bytes, Set<String> found) throws IOException {
    ByteBuffer catalog = ByteBuffer.wrap(bytes);
    if (catalog.getInt(0) != CATALOG_MAGIC) {
      catalog.order(ByteOrder.LITTLE_ENDIAN);
    }
    int count = catalog.getInt(8);
    int originals = catalog.getInt(12);
    int translations = catalog.getInt(16);
    // The first translation is a header.
    Matcher charset = CHARSET.matcher(string(catalog, translations, 0, ISO_8859_1.name()));
    if (charset.find()) {
      for (int i = 1; i < count; i++) {
        String original = string(catalog, originals, i, ISO_8859_1.name());
        if (original.equals(NO_SPACE) || original.equals(OVER_QUOTA)) {
          found.add(string(catalog, translations, i, charset.group(1)));
        }
      }
    }
  }

  private static String string(ByteBuffer catalog, int table, int index, String charset)
      throws IOException {
    int length = catalog.getInt(table + 8 * index);
    int start = catalog.arrayOffset() + catalog.getInt(table + 8 * index + 4);
    return new String(catalog.array(), start, length, charset);
  }
}
