package io.txfiles.internal;

import java.nio.file.InvalidPathException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Refuses the names that Windows would take for another file, a drive or a device. */
final class WindowsNames {
  private static final Pattern MISREAD =
      Pattern.compile(
          "[\\\\:]|[. ](?=/|$)|(?<=^|/)(?:CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9])(?=[./]|$)",
          Pattern.CASE_INSENSITIVE);

  private WindowsNames() {}

  static void check(String name) {
    Matcher found = MISREAD.matcher(name);
    if (found.find()) {
      throw new InvalidPathException(
          name, "Windows gives \"" + found.group() + "\" another meaning in this place");
    }
  }
}
