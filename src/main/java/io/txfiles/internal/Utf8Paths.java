package io.txfiles.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HexFormat;

/**
 * Converts between names and paths so that names on disk are UTF-8 in every locale.
 *
 * <p>On Unix the JDK encodes a path in the locale's charset, which under {@code LANG=C} holds only
 * ASCII. A path's URI carries its bytes, whatever the locale.
 */
public final class Utf8Paths {
  private static final boolean LOCALE_IS_UTF8 =
      "UTF-8".equalsIgnoreCase(System.getProperty("sun.jnu.encoding"));
  private static final HexFormat ESCAPES = HexFormat.of().withPrefix("%");

  private Utf8Paths() {}

  /**
   * Returns the path of a normal, {@code /}-separated name under {@code folder}.
   *
   * @throws InvalidPathException if this file system would take the name for something else
   */
  public static Path resolve(Path folder, String name) {
    if (!folder.getFileSystem().getSeparator().equals("/")) {
      WindowsNames.check(name);
    }
    if (LOCALE_IS_UTF8 || isAscii(name) || !isUnix(folder)) {
      return folder.resolve(name);
    }
    Path path = folder;
    for (String segment : name.split("/", -1)) {
      URI uri = URI.create("file:///" + ESCAPES.formatHex(segment.getBytes(UTF_8)));
      path = path.resolve(isAscii(segment) ? Path.of(segment) : Path.of(uri).getFileName());
    }
    return path;
  }

  /**
   * Returns the last segment of {@code path}.
   *
   * @throws FileSystemException if it is not UTF-8 on disk
   */
  public static String fileName(Path path) throws FileSystemException {
    String name = String.valueOf(path.getFileName());
    if (isAscii(name) || !isUnix(path) || (LOCALE_IS_UTF8 && name.indexOf('\uFFFD') < 0)) {
      return name;
    }
    String raw = path.toUri().getRawPath();
    raw = Names.last(raw.endsWith("/") ? raw.substring(0, raw.length() - 1) : raw);
    var bytes = new ByteArrayOutputStream();
    for (int i = 0; i < raw.length(); ) {
      boolean escaped = raw.charAt(i) == '%';
      bytes.write(escaped ? HexFormat.fromHexDigits(raw, i + 1, i + 3) : raw.charAt(i));
      i += escaped ? 3 : 1;
    }
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes.toByteArray())).toString();
    } catch (CharacterCodingException e) {
      var failure =
          new FileSystemException(path.toString(), null, "the name " + raw + " is not UTF-8");
      failure.initCause(e);
      throw failure;
    }
  }

  /** Returns the text of a relative or absolute path, such as a link's target. */
  public static String text(Path path) throws FileSystemException {
    if (isAscii(path.toString()) || !isUnix(path)) {
      return path.toString();
    }
    String text = "";
    for (Path segment : path) {
      text = Names.child(text, fileName(segment));
    }
    return path.isAbsolute() ? "/" + text : text;
  }

  /** Returns the path with this {@link #text}, on the file system of {@code other}. */
  public static Path parse(Path other, String text) {
    return isUnix(other)
        ? resolve(Path.of(text.startsWith("/") ? "/" : ""), text)
        : other.getFileSystem().getPath(text);
  }

  /** Returns the bytes that the platform's longest path leaves for a name under {@code root}. */
  public static int roomUnder(Path root) throws FileSystemException {
    int longestPath = Short.MAX_VALUE;
    if (isUnix(root)) {
      longestPath = System.getProperty("os.name", "").equals("Linux") ? 4095 : 1023;
    }
    return longestPath - text(root).getBytes(UTF_8).length - 1;
  }

  /** Returns whether a path is on a real file system of a Unix, where it is made of bytes. */
  public static boolean isUnix(Path path) {
    return path.getFileSystem().equals(FileSystems.getDefault())
        && path.getFileSystem().getSeparator().equals("/");
  }

  private static boolean isAscii(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) >= 0x80) {
        return false;
      }
    }
    return true;
  }
}
