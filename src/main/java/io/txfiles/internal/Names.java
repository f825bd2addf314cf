package io.txfiles.internal;

import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;

/** The rules for resource names. A normal name has no leading slash, and the root is {@code ""}. */
public final class Names {
  /** The folder, directly under the root, that holds a store's own files. */
  public static final String RESERVED = ".txfiles";

  public static final int MAX_DEPTH = 256;
  public static final int MAX_SEGMENT_BYTES = 255;
  public static final int MAX_BYTES = 4095;

  private Names() {}

  /** Returns the one spelling of {@code name}, which may be the root. */
  public static String normalize(String store, String name) {
    if (name.length() > 4 * MAX_BYTES) {
      throw invalid(store, name, "a name has at most " + MAX_BYTES + " bytes");
    }
    var normal = new StringBuilder(name.length());
    int depth = 0;
    int bytes = -1;
    for (int start = 0, end; start <= name.length(); start = end + 1) {
      end = name.indexOf('/', start);
      if (end < 0) {
        end = name.length();
      }
      int length = end - start;
      if (length == 0 || (length == 1 && name.charAt(start) == '.')) {
        continue;
      }
      if (length == 2 && name.startsWith("..", start)) {
        throw invalid(store, name, "\"..\" is not allowed in a name");
      }
      if (depth == 0 && length == RESERVED.length() && name.startsWith(RESERVED, start)) {
        throw reserved(store, name);
      }
      bytes += 1 + segmentBytes(store, name, start, end);
      if (depth++ > 0) {
        normal.append('/');
      }
      normal.append(name, start, end);
    }
    if (depth > MAX_DEPTH) {
      throw invalid(store, name, "a name has at most " + MAX_DEPTH + " segments, not " + depth);
    }
    if (bytes > MAX_BYTES) {
      throw invalid(store, name, "a name has at most " + MAX_BYTES + " bytes, not " + bytes);
    }
    return normal.length() == name.length() ? name : normal.toString();
  }

  /** Returns the one spelling of a name that is to be created, changed or removed. */
  public static String normalizeBelowRoot(String store, String name) {
    String normal = normalize(store, name);
    if (normal.isEmpty()) {
      throw invalid(store, name, "the file name is empty, and the root cannot be changed");
    }
    return normal;
  }

  /** Returns the folder that holds a normal name. */
  public static String parent(String name) {
    return name.substring(0, Math.max(0, name.lastIndexOf('/')));
  }

  /** Returns the last segment of a normal name. */
  public static String last(String name) {
    return name.substring(name.lastIndexOf('/') + 1);
  }

  /** Returns the root, each folder on the way to a normal name, and the name. */
  public static List<String> lineage(String name) {
    List<String> steps = new ArrayList<>();
    steps.add("");
    for (int slash = name.indexOf('/'); slash >= 0; slash = name.indexOf('/', slash + 1)) {
      steps.add(name.substring(0, slash));
    }
    if (!name.isEmpty()) {
      steps.add(name);
    }
    return steps;
  }

  /** Returns the part of a map, by normal name, that lies beneath a folder. */
  public static <V> SortedMap<String, V> beneath(SortedMap<String, V> map, String folder) {
    return folder.isEmpty() ? map : map.subMap(folder + '/', folder + (char) ('/' + 1));
  }

  /** Returns a normal name as a message gives it. */
  public static String shown(String name) {
    return '"' + (name.isEmpty() ? "/" : name) + '"';
  }

  /** With an empty segment, returns the prefix of all that lies beneath the folder. */
  public static String child(String folder, String segment) {
    return folder.isEmpty() ? segment : folder + '/' + segment;
  }

  /** Returns the name at a path below a folder, which for an empty path is the folder. */
  public static String join(String folder, String path) {
    return path.isEmpty() ? folder : child(folder, path);
  }

  /** Returns whether {@code name} lies beneath {@code folder}, at any depth. */
  public static boolean isBeneath(String name, String folder) {
    return name.length() > folder.length()
        && (folder.isEmpty() || (name.charAt(folder.length()) == '/' && name.startsWith(folder)));
  }

  /** Returns whether {@code name} is {@code folder}, or lies beneath it. */
  public static boolean isWithin(String name, String folder) {
    return name.equals(folder) || isBeneath(name, folder);
  }

  public static InvalidPathException reserved(String store, String name) {
    return invalid(store, name, RESERVED + " is the store's own folder");
  }

  public static InvalidPathException invalid(String store, String name, String reason) {
    String shown = name.length() > 300 ? name.substring(0, 300) + "..." : name;
    return new InvalidPathException(shown.replace("\0", "\\0"), "store " + store + ": " + reason);
  }

  private static int segmentBytes(String store, String name, int start, int end) {
    int bytes = 0;
    for (int i = start; i < end; ) {
      int c = name.codePointAt(i);
      if (c == 0) {
        throw invalid(store, name, "NUL is not allowed in a name");
      }
      if (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE) {
        throw invalid(store, name, "the name is not valid Unicode");
      }
      bytes += c < 0x80 ? 1 : c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
      i += Character.charCount(c);
    }
    if (bytes > MAX_SEGMENT_BYTES) {
      throw invalid(
          store, name, "a segment has at most " + MAX_SEGMENT_BYTES + " UTF-8 bytes, not " + bytes);
    }
    return bytes;
  }
}
