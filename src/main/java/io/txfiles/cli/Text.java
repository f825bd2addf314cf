package io.txfiles.cli;

import java.util.HexFormat;
import java.util.Locale;

/** Makes other people's text safe to print, so that it can neither break a line nor steer one. */
final class Text {
  private Text() {}

  /** Escapes a name or an id. Its backslashes are doubled, so no two names look the same. */
  static String name(String name) {
    return line(name.replace("\\", "\\\\"));
  }

  /** Escapes the control characters in a message. */
  static String line(String text) {
    var safe = new StringBuilder(text.length());
    text.codePoints().forEach(c -> append(safe, c));
    return safe.toString();
  }

  /** Returns a constant as a user would write it: NEEDS_RECOVERY is "needs recovery". */
  static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  private static void append(StringBuilder safe, int c) {
    switch (c) {
      case '\n' -> safe.append("\\n");
      case '\r' -> safe.append("\\r");
      case '\t' -> safe.append("\\t");
      default -> {
        if (isControl(c)) {
          safe.append("\\u").append(HexFormat.of().toHexDigits((char) c));
        } else {
          safe.appendCodePoint(c);
        }
      }
    }
  }

  /** Besides C0 and C1: Unicode's line breaks, its changes of direction, and half a pair. */
  private static boolean isControl(int c) {
    return Character.isISOControl(c)
        || (c >= 0x2028 && c <= 0x202E)
        || (c >= 0x2066 && c <= 0x2069)
        || Character.getType(c) == Character.SURROGATE;
  }
}
